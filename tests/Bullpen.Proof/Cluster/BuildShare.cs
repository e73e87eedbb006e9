using Bullpen.Proofs.Judging;

namespace Bullpen.Proofs.Cluster;

/// <summary>What the nodes of one build did in a mixed cluster. The totals would hide a build that never hit or wrote.</summary>
internal sealed class BuildShare
{
    private readonly Build _build;
    private readonly List<NodeProcess> _nodes;
    private readonly Tally _tally;
    private readonly long _sharedHits;

    public BuildShare(Build build, IEnumerable<NodeProcess> all)
    {
        _build = build;
        _nodes = [.. all.Where(node => node.Build == build && node.Last is not null)];
        _tally = Tally.Sum(_nodes.Select(node => node.Last.Tally));
        _sharedHits = _nodes.Sum(node => node.Last.SharedHits);
    }

    public IEnumerable<(string, object)> Figures =>
    [
        ($"Nodes, {_build.Name}", _nodes.Count),
        ($"Hits, {_build.Name}", _tally.Hits),
        ($"Hits from Redis, {_build.Name}", _sharedHits),
        ($"Commits, {_build.Name}", _tally[Happening.Commit]),
        ($"Survivals, {_build.Name}", _tally.Survivals),
    ];

    /// <summary>The nodes that loaded other libraries than they were meant to.</summary>
    public IEnumerable<string> Impostors => _nodes
        .Where(node => !node.Last.ModuleIds.SequenceEqual(_build.ModuleIds))
        .Select(node => $"Node {node.Member} did not run the {_build.Name} build.");

    /// <summary>Release 1.0.0 has no narrow proofs, so a survival there means that the count is wrong.</summary>
    public IEnumerable<string> FalseSurvivals =>
        _build != Build.Running && _tally.Survivals > 0 ? [$"{_tally.Survivals} survivals were counted on the {_build.Name} build."] : [];

    public IEnumerable<string> Gaps(Setup setup)
    {
        foreach (var gap in _tally.Missing(setup.Mix.Reads, [Happening.Commit]))
        {
            yield return $"On the {_build.Name} build: {gap}";
        }

        if (setup.HasSharedTier && _sharedHits == 0)
        {
            yield return $"On the {_build.Name} build: The shared tier served no hit.";
        }
    }
}
