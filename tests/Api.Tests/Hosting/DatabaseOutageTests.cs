namespace Api.Tests.Hosting;

public sealed class DatabaseOutageTests
{
    [SkippableFact]
    public async Task While_the_database_is_away_cached_rows_are_served_and_the_rest_gets_503()
    {
        using var server = new PostgresServer();
        await using var api = await Service.StartAsync(PostgreSqlFixture.SettingsFor(server));
        var (cached, cold) = (await api.AddPlayer(), await api.AddPlayer());
        await api.Get(cached.Location);

        server.Stop();

        (await api.Get(cold.Location)).IsProblem(503);
        (await api.Post("/api/restaurants", new { name = "Closed" })).IsProblem(503);
        (await api.Get("/health/ready")).IsProblem(503);
        (await api.Get("/health/live")).Is(200);
        var hit = await api.Get(cached.Location);
        Assert.Equal((cached.Text, 0), (hit.Text, hit.Statements));

        server.Start();

        (await api.Get("/health/ready")).Is(200);
        Assert.Equal(cold.Text, (await api.Get(cold.Location)).Text);
    }
}
