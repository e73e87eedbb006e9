using Bullpen.Proofs.Cluster;

namespace Bullpen.Proofs;

/// <summary>One long form, as the command line asked for it.</summary>
internal sealed record LongRun(int Seed, long Operations, Provider[] Chosen, ClusterFault[] Faults)
{
    public Report Report { get; } = new();

    public Provider[] Providers => Chosen is [] ? [Provider.Sqlite, Provider.PostgreSql] : Chosen;

    public ClusterRuns Cluster => new(Report, Seed, Faults);

    public void Judge(HistoryCheck check)
    {
        var result = check.Run();
        Report.Add(result.Figures, result.Failures.Concat(result.Gaps).Select(failure => $"{check.Provider}, {check.Players}: {failure}"));
    }
}
