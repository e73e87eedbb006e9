using Api.Hosting;
using Npgsql;

namespace Api.Tests.Nodes;

public sealed class NodeFaultTests
{
    [Fact]
    public async Task A_lone_node_is_ready_with_no_lease()
    {
        await using var api = await Service.StartAsync();

        Assert.Equal("""{"status":"Healthy","mode":"alone","lease":null,"lag":null}""", (await api.Get("/health/ready")).Is(200).Text);
    }

    [SkippableFact]
    public async Task Redis_with_sqlite_ends_the_program_with_one_line()
    {
        await using var api = new ServiceProcess($"Cache:Redis:ConnectionString={RedisServer.Shared.ConnectionString}");

        await Assert.ThrowsAsync<InvalidOperationException>(api.StartAsync);

        Assert.Matches(@"(?m)^Cannot start\. .*SQLite.*one node", api.Output);
        Assert.DoesNotContain("   at ", api.Output);
    }

    [SkippableTheory, InlineData(true, "membership"), InlineData(false, "GenerateWatchScript")]
    public async Task A_login_that_may_not_install_the_caches_objects_stops_start_up_and_names_them(bool inCluster, string named)
    {
        var settings = PostgreSqlFixture.SettingsFor(PostgresServer.Shared);
        await using var api = await Service.StartAsync(settings);
        var login = Service.NewCode();
        await using (var source = NpgsqlDataSource.Create(settings[^1].Split('=', 2)[1]))
        {
            await source.CreateCommand($"CREATE ROLE {login} LOGIN; GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO {login}").ExecuteNonQueryAsync();
        }

        string[] restricted = [.. settings, $"{settings[^1]};Username={login};Password={TwoNodes.Password}"];
        await api.RestartAsync(restricted);
        var refusal = await Assert.ThrowsAsync<StartupException>(
            () => api.RestartAsync([.. restricted, inCluster ? $"Cache:Redis:ConnectionString={RedisServer.Shared.ConnectionString}" : "Cache:WatchDatabase=true"]));

        Assert.Contains(named, refusal.Message);
        Assert.Contains("permission denied", refusal.Message);
        Assert.DoesNotContain(TwoNodes.Password, refusal.Message);
    }

    [SkippableFact]
    public async Task A_write_that_cannot_be_confirmed_gets_503_saying_that_its_outcome_is_unknown()
    {
        var settings = PostgreSqlFixture.SettingsFor(PostgresServer.Shared);
        using var membership = new LoopbackProxy(PostgresServer.Shared.Port);
        await using var api = await Service.StartAsync(
        [
            .. settings,
            $"Cache:Redis:ConnectionString={RedisServer.Shared.ConnectionString}",
            $"Cache:Redis:MembershipConnectionString={settings[^1].Split('=', 2)[1]};Port={membership.Port}",
        ]);
        await Eventually.Gets(() => api.Get("/health/ready"), ready => (string)ready["mode"] == "serving");
        membership.Cut();
        await Eventually.Gets(() => api.Get("/health/ready"), ready => (string)ready.Is(200)["mode"] == "lapsed");

        var write = await api.Post("/api/countries", new { code = "UN", name = "Unconfirmed" });

        write.IsProblem(503);
        Assert.Contains("outcome is unknown", (string)write["detail"]);
        (await api.Get("/api/countries/UN")).Is(200);
    }
}
