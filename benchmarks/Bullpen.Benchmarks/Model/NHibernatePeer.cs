using NHibernate;
using NHibernate.Cache;
using NHibernate.Cfg;
using NHibernate.Dialect;
using NHibernate.Driver;
using NHibernate.Mapping.ByCode;
using Keys = NHibernate.Cfg.Environment;

namespace Bullpen.Benchmarks.Model;

/// <summary>NHibernate at its fastest: read-write entries in a hashtable, no statistics, no flush, and here no proxies to make.</summary>
public static class NHibernatePeer
{
    private static ISessionFactory Sessions => field ??= Build(Stage.Shared.Database.ConnectionString);

    public static ISession Open() => Sessions.OpenSession();

    public static Configuration Configure(string connectionString) => new Configuration()
        .DataBaseIntegration(database =>
        {
            database.ConnectionString = connectionString;
            database.Dialect<PostgreSQL83Dialect>();
            database.Driver<NpgsqlDriver>();
        })
        .SetProperty(Keys.CacheProvider, typeof(HashtableCacheProvider).AssemblyQualifiedName)
        .SetProperty(Keys.UseSecondLevelCache, "true")
        .SetProperty(Keys.UseQueryCache, "true")
        .SetProperty(Keys.GenerateStatistics, "false")
        .SetProperty(Keys.TrackSessionId, "false")
        .SetProperty(Keys.DefaultFlushMode, nameof(FlushMode.Manual));

    private static ISessionFactory Build(string connectionString)
    {
        var mapper = new ModelMapper();
        mapper.BeforeMapProperty += (_, member, property) => property.Column($"`{member.LocalMember.Name}`");
        mapper.Class<Player>(player =>
        {
            player.Table("`Players`");
            player.Cache(cache => cache.Usage(CacheUsage.ReadWrite));
            player.Id(p => p.Id, id => id.Column("`Id`"));
            foreach (var property in typeof(Player).GetProperties().Where(property => property.Name != nameof(Player.Id)))
            {
                player.Property(property.Name, _ => { });
            }
        });
        mapper.Class<Team>(team =>
        {
            team.Table("`Teams`");
            team.Cache(cache => cache.Usage(CacheUsage.ReadWrite));
            team.Id(t => t.Id, id => id.Column("`Id`"));
            team.Property(t => t.Nickname);
            team.Bag(
                t => t.Players,
                bag =>
                {
                    bag.Key(key => key.Column("`TeamId`"));
                    bag.Inverse(true);
                    bag.Cache(cache => cache.Usage(CacheUsage.ReadWrite));
                },
                members => members.OneToMany());
        });

        var configuration = Configure(connectionString);
        configuration.AddMapping(mapper.CompileMappingForAllExplicitlyAddedEntities());
        return configuration.BuildSessionFactory();
    }
}
