using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Comparison;

/// <summary>Runs each scenario on two databases with the same rows, one through the cache and one through plain EF Core.</summary>
internal sealed class TwinSites : IDisposable
{
    private readonly Deployment _deployment;
    private readonly TestDatabase _plain;
    private readonly TestDatabase _cached;

    public TwinSites(Deployment deployment)
    {
        _deployment = deployment;
        _plain = CreateDatabase();
        _cached = CreateDatabase();
    }

    public Tally Tally { get; } = new();

    public async Task AssertSameAsync(Gen<Operation> scenarios, int scenariosInRound)
    {
        for (var number = 0; number < Rounds.Count * scenariosInRound; number++)
        {
            // CsCheck seeds only its first sample, so each scenario gets a call of its own.
            var seed = new PCG((uint)_deployment.Provider + 1, (ulong)number).ToString();
            await scenarios.SampleAsync(AssertSameAsync, seed: seed, iter: 1, threads: 1, print: _ => $"Scenario {number}");
        }
    }

    public void Dispose()
    {
        _cached.Dispose();
        _plain.Dispose();
    }

    private static Office OpenAsOwner(TestDatabase database) => new(database.Use(new DbContextOptionsBuilder()).Options);

    private TestDatabase CreateDatabase()
    {
        var database = new TestDatabase(_deployment.Provider);
        using var db = OpenAsOwner(database);
        OfficeSchema.Create(db);
        _deployment.Prepare?.Invoke(db);
        return database;
    }

    private async Task AssertSameAsync(Operation scenario)
    {
        if (await FindDifferenceAsync(scenario) is not { } difference)
        {
            return;
        }

        var smallest = await ShrinkAsync(scenario);
        Assert.Fail($"{await FindDifferenceAsync(smallest) ?? difference}\nSmallest {smallest}");
    }

    private async Task<string> FindDifferenceAsync(Operation scenario)
    {
        var expected = await RunAsync(scenario, _plain);
        var actual = await RunAsync(scenario, _cached);
        foreach (var (plain, cached) in expected.Zip(actual))
        {
            if (plain.Operation != cached.Operation || plain.Answer != cached.Answer)
            {
                return $"plain:  {plain.Operation} => {plain.Answer}\ncached: {cached.Operation} => {cached.Answer}";
            }

            Tally.Count(plain, cached);
        }

        return expected.Count == actual.Count ? null : $"plain: {expected.Count} outcomes\ncached: {actual.Count} outcomes";
    }

    /// <summary>Drops each operation without which the scenario still differs, until none can go.</summary>
    private async Task<Operation> ShrinkAsync(Operation scenario)
    {
        var smallest = scenario;
        var index = 0;
        while (index < smallest.Descendants().Count())
        {
            var smaller = smallest.Without(index);
            if (await FindDifferenceAsync(smaller) is null)
            {
                index++;
            }
            else
            {
                smallest = smaller;
            }
        }

        return smallest == scenario ? scenario : await ShrinkAsync(smallest);
    }

    private async Task<List<Outcome>> RunAsync(Operation scenario, TestDatabase database)
    {
        using (var db = OpenAsOwner(database))
        {
            OfficeSchema.Reset(db);
        }

        using var site = new Site(_deployment, database, cached: database == _cached);
        await scenario.RunAsync(new Request(site));
        return site.Outcomes;
    }
}
