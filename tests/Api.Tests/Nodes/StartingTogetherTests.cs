using Npgsql;

namespace Api.Tests.Nodes;

public sealed class StartingTogetherTests
{
    // Makes the first insert into players wait for lock 1: after the migrations and the teams, before the rest of the sample.
    private const string StallTheSeeding = """
        CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
        CREATE FUNCTION arm() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
            IF EXISTS (SELECT FROM pg_event_trigger_ddl_commands() WHERE object_identity = 'public.players') THEN
                CREATE TRIGGER stall BEFORE INSERT ON players EXECUTE FUNCTION stall();
            END IF;
        END $$;
        CREATE EVENT TRIGGER arm ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE FUNCTION arm();
        SELECT pg_advisory_lock(1);
        """;

    /// <summary>The settings of a node that seeds a PostgreSQL database which does not exist yet.</summary>
    public static string[] OnMissingDatabase() => On(new NpgsqlConnectionStringBuilder(PostgresServer.Shared.CreateDatabase()) { Database = Service.NewCode() }.ToString());

    public static async Task HasTheSampleOnce(ServiceClient node)
    {
        Assert.Equal(Enumerable.Range(1, 12), (await node.Get("/api/players")).Items<int>("id"));
        Assert.Equal(Enumerable.Range(1, 5), (await node.Get("/api/menu-items")).Items<int>("id"));
        Assert.Equal("HIT", (string)(await node.Get("/api/teams/by-code/hit")).Is(200)["code"]);
    }

    [SkippableFact]
    public async Task Nodes_that_race_to_make_and_watch_the_database_all_start_and_seed_it_once()
    {
        var settings = OnMissingDatabase();

        // A name of its own gives each node a pool of its own, as a process would have.
        var starts = Enumerable.Range(0, 4).Select(i => Task.Run(() => Service.StartAsync([.. settings, "Cache:WatchDatabase=true", $"{settings[^1]};Application Name=node{i}"]))).ToList();

        foreach (var start in starts)
        {
            await using var node = await start;
            await HasTheSampleOnce(node);
        }
    }

    [SkippableFact]
    public async Task When_the_seeding_node_is_killed_half_way_the_one_that_waited_seeds_it_whole()
    {
        using var database = new TestDatabase(Provider.PostgreSql);
        await using var operatorsOwn = new NpgsqlConnection($"{database.ConnectionString};Pooling=false");
        await operatorsOwn.OpenAsync();
        await ScalarAsync(StallTheSeeding);
        await using var doomed = new ServiceProcess(On(database.ConnectionString));
        await using var heir = new ServiceProcess(On(database.ConnectionString));

        var seeding = doomed.StartAsync();
        await Eventually.Gets(WaitersAsync, waiters => waiters == 1);
        var waiting = heir.StartAsync();
        await Eventually.Gets(WaitersAsync, waiters => waiters == 2);
        await doomed.KillAsync();
        await ScalarAsync("SELECT pg_advisory_unlock(1)");

        await Assert.ThrowsAsync<InvalidOperationException>(() => seeding);
        await waiting;
        await HasTheSampleOnce(heir);

        async Task<long> WaitersAsync() => (long)await ScalarAsync("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'");

        async Task<object> ScalarAsync(string sql)
        {
            await using var command = new NpgsqlCommand(sql, operatorsOwn);
            return await command.ExecuteScalarAsync();
        }
    }

    // A stalled statement must outlast the other node's start, however loaded the machine.
    private static string[] On(string connectionString) => ["Database:SampleData=true", "Database:Provider=PostgreSql", $"ConnectionStrings:Default={connectionString};Command Timeout=600"];
}
