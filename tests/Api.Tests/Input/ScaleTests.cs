using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using Infrastructure;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Xunit.Abstractions;

namespace Api.Tests.Input;

/// <summary>Asserts on memory and results, and only prints times. It runs alone, since it counts the whole process's allocations.</summary>
[CollectionDefinition(nameof(ScaleTests), DisableParallelization = true), Collection(nameof(ScaleTests))]
public sealed class ScaleTests(ITestOutputHelper output)
{
    private static readonly int Rounds = int.Parse(Environment.GetEnvironmentVariable("BULLPEN_SCALE_ROUNDS") ?? "1", CultureInfo.InvariantCulture);

    [SkippableTheory, InlineData(Provider.Sqlite), InlineData(Provider.PostgreSql)]
    public async Task A_batch_ten_times_as_large_takes_about_ten_times_the_memory(Provider provider)
    {
        await using var api = await Service.StartAsync(ServiceFixture.SettingsFor(provider));
        var team = await api.AddTeam();
        var costs = new List<(int Players, Cost Cost)>();
        await AddAsync(1000);
        for (var round = 0; round < Rounds; round++)
        {
            costs.Add((1000, await AddAsync(1000)));
            costs.Add((10_000, await AddAsync(10_000)));
        }

        var (small, large) = (Report(1000), Report(10_000));
        Assert.InRange(large.Megabytes / small.Megabytes, 5, 13);

        Cost Report(int players) => Median($"{provider}, batch of {players}", [.. costs.Where(run => run.Players == players).Select(run => run.Cost)]);

        Task<Cost> AddAsync(int count)
        {
            var body = JsonSerializer.SerializeToUtf8Bytes(
                Enumerable.Range(0, count).Select(i => new { code = Service.NewCode(), name = $"Player {i}", dateOfBirth = "1990-04-03", salary = i, teamId = team.Id }));
            return MeasureAsync(async () => Assert.Equal(count, (int)(await api.Post("/api/players/batch", Bodies.Of(body))).Is(201)["created"]));
        }
    }

    [SkippableTheory, InlineData(Provider.Sqlite), InlineData(Provider.PostgreSql)]
    public async Task A_page_of_200_000_players_takes_the_memory_of_a_page(Provider provider)
    {
        await using var api = await Service.StartAsync(ServiceFixture.SettingsFor(provider));
        var team = await api.AddTeam();
        await using (var scope = api.Services.CreateAsyncScope())
        {
            await scope.ServiceProvider.GetRequiredService<AppDb>().Database.ExecuteSqlAsync($"""
                WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 200000)
                INSERT INTO players (id, code, name, team_id) SELECT n, 'p' || n, 'Player ' || n, {team.Id} FROM numbers
                """);
        }

        (string Query, int Total, int FirstId)[] lists = [("pageSize=500", 200_000, 1), ("pageSize=500&page=400", 200_000, 199_501), ("name=ER%2019999", 11, 19_999)];
        foreach (var (query, total, firstId) in lists)
        {
            // The first reading compiles the query.
            var costs = new List<Cost>();
            for (var round = 0; round <= Rounds; round++)
            {
                (await api.Post("/api/cache/evict-all")).Is(200);
                Reply page = null;
                costs.Add(await MeasureAsync(async () => page = await api.Get($"/api/players?{query}")));
                Assert.Equal((total, firstId, 2), ((int)page["total"], page.Items<int>("id")[0], page.Statements));
            }

            Assert.InRange(Median($"{provider}, {query}", costs[1..]).Megabytes, 0, 5);
            Assert.Equal(0, (await api.Get($"/api/players?{query}")).Statements);
        }

        // One team has them all, which is too many to load as a collection.
        Reply roster = null;
        var cost = await MeasureAsync(async () => roster = await api.Get($"{team.Location}/players?pageSize=500&page=400"));
        Assert.Equal((await api.Get("/api/players?pageSize=500&page=400")).Text, roster.Text);
        Assert.InRange(cost.Megabytes, 0, 30);
        var again = await api.Get($"{team.Location}/players?pageSize=500&page=400");
        Assert.Equal((roster.Text, 0), (again.Text, again.Statements));
    }

    private static async Task<Cost> MeasureAsync(Func<Task> work)
    {
        var (bytes, started) = (GC.GetTotalAllocatedBytes(precise: true), Stopwatch.GetTimestamp());
        await work();
        return new Cost(Stopwatch.GetElapsedTime(started).TotalMilliseconds, (GC.GetTotalAllocatedBytes(precise: true) - bytes) / 1e6);
    }

    private Cost Median(string subject, List<Cost> costs)
    {
        var median = new Cost(Middle(cost => cost.Milliseconds), Middle(cost => cost.Megabytes));
        output.WriteLine($"{subject}: {median.Milliseconds:F0} ms, {median.Megabytes:F1} MB allocated");
        return median;

        double Middle(Func<Cost, double> figure) => costs.Select(figure).Order().ElementAt(costs.Count / 2);
    }

    private sealed record Cost(double Milliseconds, double Megabytes);
}
