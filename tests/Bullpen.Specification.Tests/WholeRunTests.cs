using Bullpen.Specification.Tests.Runner;

namespace Bullpen.Specification.Tests;

/// <summary>Judges the run as a whole. xunit starts a collection that is not parallel after all the others.</summary>
[CollectionDefinition(nameof(WholeRunTests), DisableParallelization = true)]
[Collection(nameof(WholeRunTests))]
public sealed class WholeRunTests
{
    private const double HitFloor = 0.9;
    private const int LongFormCases = 4000;

    [SkippableFact]
    public void Nine_in_ten_warm_queries_send_no_SQL()
    {
        Skip.If(RunMode.IsBaseline || Tally.Results.IsEmpty, "No suite ran with the cache.");
        File.WriteAllLines(Path.Combine(AppContext.BaseDirectory, "report.md"), Tally.Report());

        Assert.True(Tally.HitShare(Tally.Results) > HitFloor, string.Join('\n', Tally.Report()));
    }

    [SkippableFact]
    public void Most_warm_queries_take_the_front_door()
    {
        Skip.If(RunMode.IsBaseline || Tally.Results.Sum(result => result.Linq) < 1000, "Too few suites ran with the cache.");

        Assert.InRange(Tally.FrontDoorShare, 0.7, 1);
    }

    [SkippableFact]
    public void The_whole_suite_has_four_thousand_passing_cases()
    {
        Skip.If(RunMode.IsQuick, "The quick form runs a sample.");

        Assert.InRange(Tally.Results.Count(result => !result.Failed), LongFormCases, int.MaxValue);
        if (RunMode.IsBaseline)
        {
            Baseline.Write(Tally.Results);
        }
    }
}
