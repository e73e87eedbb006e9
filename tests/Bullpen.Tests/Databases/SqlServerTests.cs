using Bullpen.Databases;
using Bullpen.Databases.SqlServer;
using Bullpen.EntityFramework.Model;
using Bullpen.Hosting;
using Bullpen.Tests.Watching;
using Bullpen.Watching;
using DotNet.Testcontainers.Builders;
using Microsoft.Data.SqlClient;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Microsoft.SqlServer.TransactSql.ScriptDom;
using Testcontainers.MsSql;
using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Databases;

/// <summary>Only the last test meets a server, and only where there is Docker. The others parse the SQL, and feed the reader rows of the documented shape.</summary>
public sealed class SqlServerTests
{
    private readonly WatchedTable[] _players;
    private object[] _database = [1, 1, "fork"];
    private object[] _table = [0, "dbo", "Players", 7, 1, "v1", 3L, 1];
    private object[][] _changes = [];

    public SqlServerTests()
    {
        using var db = new League(Unconnected<League>());
        _players = [.. ModelTables.Of(new ModelPolicy(db.Model), new()).Where(table => table.Name == "Players")];
    }

    [Fact]
    public void The_scripts_parse_and_name_each_table_whatever_it_is_called()
    {
        using var db = new Keyring(Unconnected<Keyring>());
        var tables = db.Model.GetRelationalModel().Tables.Select(table => table.Name).ToList();
        static IEnumerable<string> Altered(string script, bool isEnable) => ScriptedSqlServer.Parse<AlterTableChangeTrackingModificationStatement>(script)
            .Where(statement => statement.IsEnable == isEnable).Select(statement => statement.SchemaObjectName.BaseIdentifier.Value);

        Assert.Equal(tables, Altered(db.Database.GenerateWatchScript(), isEnable: true));
        Assert.Equal(tables, Altered(db.Database.GenerateWatchRemovalScript(), isEnable: false));
        Assert.Equal(
            tables.Count + 1,
            ScriptedSqlServer.Parse<RowValue>(SqlServerWatchScript.Catalog([.. ModelTables.Of(new ModelPolicy(db.Model), new()), WatchedTable.Declared("it's")])).Count);
    }

    [Fact]
    public void A_poll_reads_each_kind_of_change_in_a_snapshot_and_leaves_the_connection_as_it_was()
    {
        _changes = [[0, "I", null, 1, 4, 2], [0, "D", null, 0, 5, null], [0, "U", "010", 1, 6, 1], [0, "U", null, 1, 7, null], [0, "U", "001", 0, 8, null]];
        using var server = Server();

        var result = Poll(server, "fork 5");

        Assert.Equal(("fork 9", null), (result.Position, result.Gap));
        Assert.Equal(
            [
                "Insert  > [Id, 4] [TeamId, 2], same: ",
                "Delete [Id, 5] > , same: ",
                "Update [Id, 6] > [Id, 6] [TeamId, 1], same: Id TeamId",
                "Delete [Id, 7] > , same: ",
                "Insert  > [Id, 7] [TeamId, ], same: ",
                "Update [Id, 8] > [Id, 8], same: Id Name",
            ],
            result.Changes.Select(change => $"{change.Kind} {Reading.Text(change.Old ?? [])} > {Reading.Text(change.New ?? [])}, same: {Reading.Text(change.Unchanged ?? [])}"));
        Assert.Equal(("Begin Snapshot", SqlServerWatchScript.ResetIsolation), (server.Sent[1], server.Sent[^1]));
    }

    [Theory, InlineData(null, Gaps.NoPosition), InlineData("fork x", Gaps.NoPosition), InlineData("other 5", Gaps.OtherDatabase), InlineData("fork 10", Gaps.OtherDatabase)]
    public void A_position_of_another_history_is_a_gap(string? position, string gap)
    {
        using var server = Server();

        Assert.Equal(gap, Poll(server, position).Gap);
    }

    [Fact]
    public void A_table_that_was_cleaned_up_past_the_position_or_changed_in_bulk_widens()
    {
        _changes = [.. Enumerable.Range(0, Change.MaxPerTable + 1).Select(id => new object[] { 0, "D", null, 0, id, null })];
        using var server = Server();

        Assert.Equal([new Change("Players", ChangeKind.All)], Poll(server, "fork 5").Changes);
        _changes = [];
        Assert.Equal([new Change("Players", ChangeKind.All)], Poll(server, "fork 2").Changes);
    }

    [Fact]
    public void What_is_missing_is_named_and_only_then_installed()
    {
        using var server = Server();
        string Fault() => Assert.Throws<CacheSetupException>(() => Poll(server, null)).Message;
        int Install() => new SqlServerWatchDialect().Install(new SqlRunner(server, 1), _players);
        Assert.Equal(0, Install());
        Assert.DoesNotContain(server.Sent, sql => sql.Contains("ALTER", StringComparison.Ordinal));

        _table = [0, "dbo", "Players", 7, 1, "v1", null, 0];
        Assert.Contains("VIEW CHANGE TRACKING on dbo.Players", Fault(), StringComparison.Ordinal);
        _database = [1, 0, null];
        Assert.Contains("ALLOW_SNAPSHOT_ISOLATION", Fault(), StringComparison.Ordinal);
        _database = [0, 0, null];
        Assert.Contains("CHANGE_TRACKING is off", Fault(), StringComparison.Ordinal);

        Assert.Equal(1, Install());
        Assert.Contains("ALTER TABLE [dbo].[Players] ENABLE", server.Sent[^2], StringComparison.Ordinal);
    }

    [SkippableFact]
    public async Task A_real_server_reports_rows_groups_and_truncation()
    {
        await using var container = Container();
        await container.StartAsync();
        var connectionString = new SqlConnectionStringBuilder(container.GetConnectionString()) { InitialCatalog = "watched" }.ToString();
        var spy = new SqlSpy();
        await using var services = new ServiceCollection().AddSingleton<TimeProvider>(new FakeTimeProvider()).AddBullpen(On)
            .AddDbContextFactory<League>((provider, options) => options.UseSqlServer(connectionString).UseBullpen(provider).AddInterceptors(spy)
                .AllowManyServiceProviders())
            .BuildServiceProvider();
        var contexts = services.GetRequiredService<IDbContextFactory<League>>();
        await using var setup = await contexts.CreateDbContextAsync();
        await setup.Database.EnsureCreatedAsync();
        await using var outside = new SqlConnection(connectionString);
        await outside.OpenAsync();
        outside.Execute("INSERT Teams (Code, Name) VALUES ('OWL', 'Owls'), ('FOX', 'Foxes'); INSERT Players (Code, Name, Salary, TeamId) VALUES ('p1', 'One', 0, 1), ('p2', 'Two', 0, 1), ('p3', 'Three', 0, 2)");
        await setup.Database.InstallBullpenAsync();
        string Read(Func<League, string> read)
        {
            using var db = contexts.CreateDbContext();
            var sent = spy.Statements.Count;
            return $"{read(db)}, {(spy.Statements.Count == sent ? "hit" : "miss")}";
        }

        string[] After(string sql)
        {
            outside.Execute(sql);
            services.GetRequiredService<CacheModules>().All.OfType<WatchModule>().Single().Poll();
            return [Read(Name(1)), Read(Name(3)), Read(Roster(2)), Read(db => $"{Count(db)}")];
        }

        Assert.Equal(["One, miss", "Three, miss", "3, miss", "3, miss"], After("SELECT 1"));
        Assert.Equal(["One, hit", "New, miss", "3, miss", "3, hit"], After(RenameThree));
        Assert.Equal(["One, hit", "New, hit", "2 3, miss", "3, hit"], After("UPDATE Players SET TeamId = 2 WHERE Id = 2"));
        Assert.Equal([", miss", "New, hit", "2 3, hit", "2, miss"], After("DELETE Players WHERE Id = 1"));
        Assert.Equal([", miss", ", miss", ", miss", "0, miss"], After("TRUNCATE TABLE Players"));
        Assert.Equal([", miss", ", miss", ", miss", "0, miss"], After(setup.Database.GenerateWatchRemovalScript()));
    }

    internal static MsSqlContainer Container()
    {
        try
        {
            return new MsSqlBuilder("mcr.microsoft.com/mssql/server:2022-latest").Build();
        }
        catch (DockerUnavailableException)
        {
            throw new SkipException("There is no Docker engine to run SQL Server in.");
        }
    }

    private static DbContextOptions<T> Unconnected<T>()
        where T : DbContext => new DbContextOptionsBuilder<T>().UseSqlServer().AllowManyServiceProviders().Options;

    private PollResult Poll(ScriptedSqlServer server, string position) => new SqlServerWatchDialect().Read(new SqlRunner(server, 1), _players, position, isUnbroken: true);

    private ScriptedSqlServer Server() => new(sql =>
        sql == SqlServerWatchScript.Database ? [_database]
        : sql == SqlServerWatchScript.CurrentVersion ? [[9L]]
        : sql.Contains("sys.objects", StringComparison.Ordinal) ? [_table]
        : sql.Contains("sys.columns", StringComparison.Ordinal) ? [[7, "Id", 1, false, true], [7, "Name", 3, false, false], [7, "Salary", 4, true, false], [7, "TeamId", 5, false, false]]
        : sql.Contains("CHANGETABLE", StringComparison.Ordinal) ? _changes
        : []);
}
