using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Tests.Watching;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.Databases.Catalog;

/// <summary>
/// A scaffolded model that knows of no relationship and no trigger. SQL makes the tables a to d, each with the rows
/// (1, 10, 1), (2, 20, 2) and (3, 30, 3). A test may make the others: t and u are mapped as tables, and v as a view.
/// </summary>
public class Legacy(DbContextOptions options) : DbContext(options)
{
    public const string Columns = "id int NOT NULL, val int NOT NULL DEFAULT 0, link int, stamp int NOT NULL DEFAULT 0";

    public static readonly string[] Tables = ["a", "b", "c", "d"];

    public string Tenant { get; set; }

    public DbSet<Row> this[string name] => Set<Row>(name);

    public static void CacheAll(BullpenOptions options)
    {
        options.CacheAllEntities = true;
        options.CacheAllQueries = true;
    }

    /// <summary>Makes one of the tables again, with more in its definition.</summary>
    public static string Table(string name, string more = "") =>
        $"DROP TABLE IF EXISTS {name}; CREATE TABLE {name} ({Columns}, PRIMARY KEY (id){(more == "" ? "" : ", ")}{more}); {Rows(name)}";

    public static string Rows(string name) => $"INSERT INTO {name} (id, val, link) VALUES (1, 10, 1), (2, 20, 2), (3, 30, 3);";

    /// <summary>A trigger for each row. A PostgreSQL function returns its row after the body.</summary>
    public static string Trigger(Provider provider, string name, string when, string body) => provider == Provider.PostgreSql
        ? $"{TriggerFunction(name, body)} CREATE TRIGGER {name} {when} FOR EACH ROW EXECUTE FUNCTION {name}();"
        : $"CREATE TRIGGER {name} {when} FOR EACH ROW BEGIN {body}; END;";

    public static string TriggerFunction(string name, string body) =>
        $"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $f$ BEGIN {body}; RETURN coalesce(NEW, OLD); END $f$;";

    public static Func<Legacy, string> List(string name) => db => string.Join(' ', db[name].AsNoTracking().OrderBy(item => item.Id));

    public static Func<Legacy, string> Find(string name, int id) => db => $"{db[name].Find(id)}";

    public static Func<Legacy, string> Stamps(string name) =>
        db => string.Join(' ', db[name].OrderBy(item => item.Id).Select(item => item.Stamp));

    public static Func<Legacy, string> Values(string name) =>
        db => string.Join(' ', db[name].OrderBy(item => item.Id).Select(item => item.Val));

    /// <summary>Reads that depend on rows, on single columns, and on which rows there are.</summary>
    public static IEnumerable<Func<Legacy, string>> ReadsOf(string name) =>
    [
        .. new[] { 1, 2, 3, 11, 12, 13 }.Select(id => Find(name, id)),
        Values(name),
        Stamps(name),
        db => string.Join(' ', db[name].OrderBy(item => item.Id).Select(item => item.Link)),
        db => $"{db[name].Count()}",
    ];

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        foreach (var name in Tables.Append("t").Append("u").Append("v"))
        {
            var item = modelBuilder.SharedTypeEntity<Row>(name);
            _ = name == "v" ? item.ToView(name) : item.ToTable(name);
            item.Property(each => each.Id).ValueGeneratedNever().HasColumnName("id");
            item.Property(each => each.Val).HasColumnName("val");
            item.Property(each => each.Link).HasColumnName("link");
            item.Property(each => each.Stamp).HasColumnName("stamp").Metadata.SetBeforeSaveBehavior(
                Microsoft.EntityFrameworkCore.Metadata.PropertySaveBehavior.Ignore);
        }
    }

    public sealed class Row
    {
        public int Id { get; set; }

        public int Val { get; set; }

        public int? Link { get; set; }

        public int Stamp { get; set; }

        public override string ToString() => $"{Id}:{Val}:{Link}:{Stamp}";
    }
}

/// <summary>
/// A database that someone else has made, with the tables of <see cref="Legacy"/>, and the caches that a test starts on it.
/// </summary>
internal sealed class LegacyDatabase : IDisposable
{
    private readonly List<IDisposable> _hosts = [];

    public LegacyDatabase(Provider provider, string schema = "")
    {
        Database = new TestDatabase(provider);
        Execute(string.Concat(Legacy.Tables.Select(name => Legacy.Table(name))) + schema);
    }

    public TestDatabase Database { get; }

    /// <summary>The catalog that the host fills by, once it has read something.</summary>
    public static CatalogView CatalogOf<TContext>(CacheHost<TContext> host)
        where TContext : Legacy
    {
        host.Run(Legacy.Find("d", 1));
        using var db = host.Open();
        var session = CacheSession.For(db);
        return session.CatalogOf(session.CurrentScope()).Value;
    }

    public static CatalogStore StoreOf<TContext>(CacheHost<TContext> host)
        where TContext : DbContext => host.Services.GetRequiredService<CacheCore>().Catalogs;

    public static List<string> Warnings<TContext>(CacheHost<TContext> host)
        where TContext : DbContext =>
        host.Services.GetRequiredService<LogSpy>().Take().FindAll(line => line.StartsWith("Warning", StringComparison.Ordinal));

    /// <summary>Asserts that the read gives the value, always from the database, and says why.</summary>
    public static void IsRefused<TContext>(CacheHost<TContext> host, string expected, Func<TContext, string> read, string reason)
        where TContext : DbContext
    {
        host.Cache.ResetStatistics();
        Assert.Equal([expected, expected], [host.Miss(read), host.Miss(read)]);
        Assert.Contains(reason, string.Concat(host.Cache.GetQueries().Select(query => query.Reason)), StringComparison.Ordinal);
    }

    public void Execute(string sql)
    {
        using var connection = Database.Connect();
        connection.Execute(sql);
    }

    public CacheHost<Legacy> Start(
        Action<BullpenOptions> cache = null, Action<BullpenContextOptions> context = null, string settings = null) =>
        Start<Legacy>(cache, context, settings);

    /// <param name="cache">Changes the cache's options, which cache everything.</param>
    /// <param name="context">Sets its options for the context.</param>
    /// <param name="settings">More for the connection string.</param>
    /// <param name="options">Sets EF's options.</param>
    public CacheHost<TContext> Start<TContext>(
        Action<BullpenOptions> cache = null,
        Action<BullpenContextOptions> context = null,
        string settings = null,
        Action<DbContextOptionsBuilder> options = null)
        where TContext : DbContext
    {
        void Connect(DbContextOptionsBuilder builder) =>
            TestDatabase.Use(builder, Database.Provider, $"{Database.ConnectionString};{settings}");
        var host = new CacheHost<TContext>(Database, Legacy.CacheAll + cache, Connect + options, context, services: Watch.AddLog);
        _hosts.Add(host);
        return host;
    }

    public void Dispose()
    {
        _hosts.ForEach(host => host.Dispose());
        Database.Dispose();
    }
}
