using System.Diagnostics;

namespace Bullpen.Proofs.Cluster;

internal enum ClusterFault
{
    RedisDead,
    RedisFrozen,
    RedisSlow,
    RedisRestartedEmpty,
    RedisRestartedWithOldData,
    NodePaused,
    NodeCutFromRedis,
    NodeCutFromDatabase,
    NodeCutFromBoth,
    NodeKilled,
    NodeJoins,
    NodeKilledAfterCommit,
    NodeStopped,
    LastWriterStopped,
    NodeStoppedAfterCommit,
    NodeStartsWithoutRedis,
    SentinelFailOver,
}

/// <summary>Injects one fault at a time into a running cluster, and measures what it costs.</summary>
/// <param name="members">The cluster.</param>
/// <param name="size">How many nodes it has while all is well.</param>
/// <param name="pace">How long each part lasts.</param>
internal sealed class Injector(Members members, int size, Pace pace)
{
    private const int LastWrites = 10;

    // An acknowledgement crosses four links, so it comes far too late, yet every connection lives.
    private static readonly TimeSpan Latency = TimeSpan.FromMilliseconds(150);

    private static readonly TimeSpan BeyondAllowance = TimeSpan.FromSeconds(1);

    private readonly List<Episode> _episodes = [];
    private NodeProcess _victim;

    public IReadOnlyList<Episode> Episodes => _episodes;

    /// <summary>Starts and ends with every node hitting.</summary>
    public void Inject(ClusterFault fault)
    {
        Prepare(fault);
        NoteBetween();
        _victim = members.Live[^1];
        var ended = Run(fault, isRepeat: _episodes.Count(episode => episode.Fault == fault) % 2 == 1);
        var written = members.Live.ToDictionary(node => node, node => node.Writes);
        var backToHits = Stopwatch.GetElapsedTime(ended, Math.Max(ended, members.AwaitHits()));
        members.Await("the stalled writes to end", () => written.All(node => node.Key.Writes > node.Value));

        // A paused node's writes take as long as its pause, and one without the database can only report an unknown outcome.
        var isCutOff = fault is ClusterFault.NodeCutFromDatabase or ClusterFault.NodeCutFromBoth;
        Note(fault, backToHits, untimed: isCutOff || fault == ClusterFault.NodePaused ? _victim : null, mayBeUnconfirmed: isCutOff ? _victim : null);
    }

    /// <summary>Lets the writers write, and then rest for the lull.</summary>
    public void Dwell(TimeSpan? writing = null)
    {
        members.Dwell(writing ?? pace.Outage);
        if (members.Setup.Mix.Lull is { Ticks: > 0 } lull)
        {
            members.Tell(Order.StopWriting);
            members.Dwell(lull);
            members.Tell(Order.Write);
        }
    }

    public void NoteBetween() => Note(null, TimeSpan.Zero, untimed: null, mayBeUnconfirmed: null);

    private void Note(ClusterFault? fault, TimeSpan backToHits, NodeProcess untimed, NodeProcess mayBeUnconfirmed)
    {
        var events = members.All.Select(node => (Node: node, Events: node.TakeEvents())).ToList();
        var failures = events.SelectMany(each => each.Events.Failures.Select(failure => (Failure: failure, IsAllowed: failure.IsUnconfirmed && each.Node == mayBeUnconfirmed)))
            .ToLookup(each => each.IsAllowed, each => each.Failure);
        _episodes.Add(new(fault, [.. failures[false]], failures[true].Count(), [.. events.Where(each => each.Node != untimed).Select(each => each.Events.Writes)], backToHits));
    }

    private void Prepare(ClusterFault fault)
    {
        var wanted = fault is ClusterFault.NodeJoins or ClusterFault.NodeStartsWithoutRedis ? size - 1 : size;
        members.Live.Skip(wanted).ToList().ForEach(node => node.Stop());
        while (members.Live.Count < wanted)
        {
            members.Join();
        }

        members.Await("the opening writes", () => members.Live.TrueForAll(node => node.Writes >= pace.OpeningWrites));
        if (members.Live.Exists(node => node.HittingSince is null))
        {
            members.AwaitHits();
        }

        members.Dwell(pace.Calm);
    }

    /// <summary>Returns the timestamp from which hits are due. Links are black-holed and reset by turns.</summary>
    private long Run(ClusterFault fault, bool isRepeat)
    {
        var redis = members.Redis;
        var links = members.Live.ConvertAll(node => node.RedisLink);
        return fault switch
        {
            ClusterFault.RedisDead => Outage(redis.Kill, redis.Start),
            ClusterFault.RedisFrozen => Outage(redis.Pause, redis.Resume),
            ClusterFault.RedisSlow => Outage(() => links.ForEach(link => link.AddLatency(Latency)), () => links.ForEach(link => link.Heal())),
            ClusterFault.RedisRestartedEmpty => Blow(redis.RestartEmpty),
            ClusterFault.RedisRestartedWithOldData => Blow(RestartWithOldData),
            ClusterFault.NodePaused => Outage(_victim.Pause, _victim.Resume),
            ClusterFault.NodeCutFromRedis => Sever(isRepeat, pace.Outage, _victim.RedisLink),
            ClusterFault.NodeCutFromDatabase => Sever(isRepeat, pace.DatabaseOutage, _victim.MembershipLink),
            ClusterFault.NodeCutFromBoth => Sever(!isRepeat, pace.DatabaseOutage, _victim.RedisLink, _victim.MembershipLink),
            ClusterFault.NodeKilled => Blow(() => members.Kill(_victim)),
            ClusterFault.NodeJoins => Blow(() => members.Join()),
            ClusterFault.NodeKilledAfterCommit => EndAfterCommit(() => { }),
            ClusterFault.NodeStopped => Blow(_victim.Stop),
            ClusterFault.LastWriterStopped => StopLastWriter(),
            ClusterFault.NodeStoppedAfterCommit => EndAfterCommit(_victim.Quit),
            ClusterFault.NodeStartsWithoutRedis => Outage(StartWithoutRedis, redis.Start),
            ClusterFault.SentinelFailOver => FailOver(),
            _ => throw new ArgumentOutOfRangeException(nameof(fault)),
        };
    }

    private long Outage(Action begin, Action end, TimeSpan? time = null)
    {
        begin();
        Dwell(time);
        end();
        return Stopwatch.GetTimestamp();
    }

    // It is over at once, but its cost shows only in the writes that follow.
    private long Blow(Action strike)
    {
        strike();
        var ended = Stopwatch.GetTimestamp();
        Dwell();
        return ended;
    }

    // The closing cut loses what a black hole held.
    private long Sever(bool isReset, TimeSpan time, params LoopbackProxy[] links) => Outage(
        () => Array.ForEach(links, link => (isReset ? link.Cut : (Action)link.BlackHole)()),
        () => Array.ForEach(links, link =>
        {
            link.Cut();
            link.Heal();
        }),
        time);

    private void RestartWithOldData()
    {
        members.Redis.Save();
        members.Dwell(TimeSpan.FromSeconds(1));
        members.Redis.RestartWithOldData();
    }

    private void StartWithoutRedis()
    {
        members.Redis.Kill();
        members.Join();
    }

    // Nobody writes after it, so only noticing its end can bring its last commit to the others.
    private long EndAfterCommit(Action beforeKill)
    {
        LeaveWritingToVictim();
        _victim.Send(Order.Halt);
        members.Await("a commit to land", () => _victim.Last.IsHalted);
        beforeKill();
        members.Kill(_victim);
        return ReadOnly(members.Setup.UnknownOutcome + BeyondAllowance);
    }

    // The others keep their entries, and no later write would hide one that they should have lost.
    private long StopLastWriter()
    {
        LeaveWritingToVictim();
        var writes = _victim.Writes;
        members.Await("its last writes", () => _victim.Writes >= writes + LastWrites);
        _victim.Stop();
        return ReadOnly(pace.Outage);
    }

    private void LeaveWritingToVictim() => members.Live.FindAll(node => node != _victim).ForEach(node => node.Send(Order.StopWriting));

    private long ReadOnly(TimeSpan time)
    {
        var began = Stopwatch.GetTimestamp();
        members.Dwell(time);
        members.Tell(Order.Write);
        return began;
    }

    private long FailOver()
    {
        if (_episodes.Exists(episode => episode.Fault == ClusterFault.SentinelFailOver))
        {
            members.Sentinel.RestoreReplica();
        }

        return Blow(members.Sentinel.FailOver);
    }
}
