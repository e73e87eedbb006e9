using Bullpen.Parity.Tests.Comparison;
using Bullpen.Parity.Tests.Generators;
using CsCheck;
using Xunit.Abstractions;

namespace Bullpen.Parity.Tests;

public abstract class CachedEqualsUncachedTests(Provider provider, ITestOutputHelper output)
{
    [SkippableFact]
    public async Task Generated_reads_and_writes_match_plain_EF_on_the_miss_and_on_the_hit()
    {
        using var twins = new Twins(provider);
        var generators = Rows.Types.Select(Scenarios.Around).ToList();

        // A round is one scenario around each entity type.
        for (var number = 0; number < Rounds.Count * generators.Count; number++)
        {
            // CsCheck seeds only its first sample, so each scenario gets a call of its own.
            var seed = new PCG((uint)provider + 1, (ulong)number).ToString();
            await generators[number % generators.Count].SampleAsync(scenario => AssertSameAsync(twins, scenario), seed: seed, iter: 1, threads: 1, print: _ => $"Scenario {number}");
        }

        var figures = twins.Figures;
        output.WriteLine(figures.ToString());
        var reasons = string.Join(' ', twins.Cached.Cache.GetQueries().Select(query => query.Reason).Distinct());
        Assert.True(figures.Hits > 0.9 * figures.DatabaseReads, $"Too few hits. {figures} {reasons}");
        Assert.True(figures.ChangedAnswers > 0.03 * figures.Reads, $"Too few writes changed an answer. {figures}");
        Assert.True(figures.ReadsThatThrew < figures.Reads / 2 && figures.WritesThatThrew < figures.Writes / 2, $"Too many sessions threw. {figures}");
    }

    [SkippableFact]
    public async Task The_comparison_catches_a_stale_hit_and_shrinks_to_its_cause()
    {
        using var twins = new Twins(provider);
        static Session Of(string text, Func<Shop, object> step) => new(QueryTrackingBehavior.TrackAll, new Step(text, (db, _) => step(db)));
        var read = Of("find", db => db.Find<Category>(1));
        var unseenWrite = Of("rename behind EF's back", db =>
        {
            db.Database.OpenConnection();
            using var command = db.Database.GetDbConnection().CreateCommand();
            command.CommandText = """UPDATE "Category" SET "Name" = 'renamed'""";
            return command.ExecuteNonQuery();
        });
        var scenario = new Scenario([Of("count", db => db.Set<Tag>().Count()), read], [Of("delete", db => db.Set<Tag>().ExecuteDelete()), unseenWrite]);

        Assert.Contains("Name='renamed'", await twins.FindDifferenceAsync(scenario));
        var smallest = await twins.ShrinkAsync(scenario);
        Assert.Equal([read, unseenWrite], [.. smallest.Reads, .. smallest.Writes]);
    }

    private static async Task AssertSameAsync(Twins twins, Scenario scenario)
    {
        if (await twins.FindDifferenceAsync(scenario) is { } difference)
        {
            Assert.Fail($"{difference}\nSmallest scenario:\n{await twins.ShrinkAsync(scenario)}");
        }
    }

    public sealed class OnSqlite(ITestOutputHelper output) : CachedEqualsUncachedTests(Provider.Sqlite, output);

    public sealed class OnPostgreSql(ITestOutputHelper output) : CachedEqualsUncachedTests(Provider.PostgreSql, output);

    public sealed class OnMySql(ITestOutputHelper output) : CachedEqualsUncachedTests(Provider.MySql, output);
}
