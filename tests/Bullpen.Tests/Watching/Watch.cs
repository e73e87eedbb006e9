using System.Data.Common;
using System.Diagnostics;
using Bullpen.EntityFramework.Session;
using Bullpen.Hosting;
using Bullpen.Runtime;
using Bullpen.Tests.Operations;
using Bullpen.Watching;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using MySql.Data.MySqlClient;
using Npgsql;

namespace Bullpen.Tests.Watching;

/// <summary>Hosts that watch their database, and the other programs that write to it. The clock stands still, so a test polls by hand.</summary>
internal static class Watch
{
    public const string RenameThree = """UPDATE "Players" SET "Name" = 'New' WHERE "Id" = 3""";

    public static void On(BullpenOptions options) => options.WatchDatabase = true;

    /// <summary>The rows of <see cref="Models.League.Host"/>.</summary>
    public static CacheHost<League> League(Provider provider, bool install = true) => Host<League>(provider, install, """
        INSERT INTO "Teams" ("Id", "Code", "Name") VALUES (1, 'OWL', 'Owls'), (2, 'FOX', 'Foxes');
        INSERT INTO "Sponsors" ("Id", "Name") VALUES (1, 'Mill'), (2, 'Forge');
        INSERT INTO "SponsorTeam" ("SponsorsId", "TeamsId") VALUES (1, 1), (2, 2);
        INSERT INTO "Players" ("Id", "Code", "Name", "Salary", "TeamId") VALUES (1, 'p1', 'One', 100, 1), (2, 'p2', 'Two', 200, 1), (3, 'p3', 'Three', 300, 2);
        """);

    public static CacheHost<TContext> Host<TContext>(Provider provider, bool install = true, string seed = null)
        where TContext : DbContext
    {
        var host = new CacheHost<TContext>(provider, On, services: AddLog);
        host.Outside(seed ?? "SELECT 1");
        if (install)
        {
            host.Install();
        }

        return host;
    }

    /// <summary>A further node, which has met no context yet.</summary>
    public static CacheHost<TContext> Node<TContext>(
        TestDatabase database, Action<DbContextOptionsBuilder> options = null, Action<BullpenContextOptions> context = null, Action<IServiceCollection> services = null)
        where TContext : DbContext => new(database, On, options, context, services: AddLog + services);

    public static void AddLog(IServiceCollection services) =>
        services.AddSingleton<LogSpy>().AddLogging().AddSingleton<ILoggerProvider>(provider => provider.GetRequiredService<LogSpy>());

    public static DbConnection Connect(this TestDatabase database)
    {
        DbConnection connection = database.Provider switch
        {
            Provider.Sqlite => new SqliteConnection(database.ConnectionString),
            Provider.PostgreSql => new NpgsqlConnection(database.ConnectionString),
            _ => new MySqlConnection(database.ConnectionString),
        };
        connection.Open();
        return connection;
    }

    public static object Execute(this DbConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        return command.ExecuteScalar();
    }

    public static Func<League, string> Name(int id) => db => db.Players.Find(id)?.Name;

    public static Func<League, string> Roster(int team) => Reading.Members<League, Team, Player>(() => new() { Id = team }, t => t.Players, p => p.Id).Sync;

    public static Func<League, string> Sponsors(int team) => Reading.Members<League, Team, Sponsor>(() => new() { Id = team }, t => t.Sponsors, s => s.Name).Sync;

    public static string Owls(League db) => db.Teams.Find(1).Name;

    public static int Count(League db) => db.Players.Cacheable().Count();

    /// <summary>A statement that adds players from id 101 on.</summary>
    public static string AddPlayers(int count) => $"""
        WITH RECURSIVE n(i) AS (SELECT 101 UNION ALL SELECT i + 1 FROM n WHERE i < 100 + {count})
        INSERT INTO "Players" ("Id", "Code", "Name", "Salary") SELECT i, 'n' || i, 'Extra', 0 FROM n
        """;

    extension<TContext>(CacheHost<TContext> host)
        where TContext : DbContext
    {
        public WatchModule Module => host.Services.GetRequiredService<CacheModules>().All.OfType<WatchModule>().Single();

        public LogSpy Log => host.Services.GetRequiredService<LogSpy>();

        /// <summary>Meets the host's contexts first, as a starting application does.</summary>
        public void Poll()
        {
            host.Run(db => CacheSession.For(db).CurrentScope());
            host.Module.Poll();
        }

        public void Install() => host.Run(db => db.Database.InstallBullpenAsync().Wait(Timeout.Infinite));

        public Task StartAsync() =>
            host.Services.GetServices<Microsoft.Extensions.Hosting.IHostedService>().OfType<StartupCheck>().Single().StartedAsync(CancellationToken.None);

        public object Outside(string sql)
        {
            using var connection = host.Database.Connect();
            return connection.Execute(sql);
        }

        /// <summary>Writes as another program, and lets the watcher see it.</summary>
        public void Seen(string sql)
        {
            host.Outside(sql);
            host.Poll();
        }

        /// <summary>Pipes a script to the stock psql or sqlite3.</summary>
        public string Shell(string script)
        {
            var file = Path.GetTempFileName();
            try
            {
                File.WriteAllText(file, script);
                var server = host.Database.Provider == Provider.PostgreSql ? new NpgsqlConnectionStringBuilder(host.Database.ConnectionString) : null;
                return ExternalProgram.Run(server is null
                    ? new ProcessStartInfo(ExternalProgram.Require("sqlite3"), [new SqliteConnectionStringBuilder(host.Database.ConnectionString).DataSource, $".read '{file}'"])
                    : new ProcessStartInfo(ExternalProgram.Require("psql"), ["-XqAtv", "ON_ERROR_STOP=1", "-h", server.Host, "-p", $"{server.Port}", "-U", server.Username, "-d", server.Database, "-f", file]));
            }
            finally
            {
                File.Delete(file);
            }
        }

        /// <summary>Asserts that the read neither hits nor fills, and that the reason can be looked up.</summary>
        public void NoHits<T>(T expected, Func<TContext, T> read, string reason)
        {
            host.Cache.ResetStatistics();
            Assert.Equal(expected, host.Miss(read));
            Assert.Equal(expected, host.Miss(read));
            Assert.Contains(reason, Reading.Text(host.Cache.GetQueries().Select(query => query.Reason)), StringComparison.Ordinal);
        }

        /// <summary>Asserts that one line since the last call holds the text.</summary>
        public void Logged(string text) => Assert.Single(host.Log.Take(), line => line.Contains(text, StringComparison.Ordinal));
    }
}
