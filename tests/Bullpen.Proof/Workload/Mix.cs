using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>What the workers of a run draw from. A choice that is listed twice is drawn twice as often.</summary>
internal sealed record Mix(ReadKind[] Reads, Unit[] Units)
{
    private static readonly ReadKind[] CheapReads = [ReadKind.FindPlayer, ReadKind.FindTeam, ReadKind.OneToMany];

    private static readonly ReadKind[] AllReads =
    [
        .. Enumerable.Repeat(Enum.GetValues<ReadKind>().Where(kind => kind < ReadKind.Reload), 4).SelectMany(kinds => kinds),

        // These cost the least, so they buy the most reads for the time.
        .. Enumerable.Repeat(CheapReads, 24).SelectMany(kinds => kinds),
        ReadKind.Reload,
        ReadKind.DatabaseValues,
    ];

    private static readonly Unit[] AllUnits =
    [
        .. Enumerable.Repeat(Unit.Autocommit, 6), .. Enumerable.Repeat(Unit.Transaction, 6),
        Unit.RepeatableRead, Unit.HandedIn, Unit.HandedIn, Unit.Scope, Unit.Scope, Unit.Outside,
    ];

    /// <summary>Everything, for one node on a fake clock.</summary>
    public static Mix Lone { get; } = new(AllReads, AllUnits)
    {
        Faults = Enum.GetValues<Fault>(),
        FaultOneIn = 3,
        HasExtras = true,
        Survivors = [.. Survivals.Tables.Keys],
    };

    /// <summary>The same, and reads of what the database writes by rules that the model does not declare.</summary>
    public static Mix Undeclared { get; } =
        Lone with { Reads = [.. AllReads, .. Enumerable.Repeat(UndeclaredRules.Reads, 16).SelectMany(kinds => kinds)] };

    /// <summary>On a real clock each failed commit costs a quarantine's hits, and a late one cannot be kept within it.</summary>
    public static Mix Cluster { get; } = Lone with { Faults = [Fault.Cancellation, Fault.FailedCommit, Fault.LostReply], FaultOneIn = 20 };

    /// <summary>Only the reads that narrow proofs keep, and only writes that name their rows, so that entries outlive many.</summary>
    public static Mix Narrow { get; } = new(Lone.Survivors, [Unit.Autocommit, Unit.Autocommit, Unit.Transaction])
    {
        Routes = [Route.Tracked, Route.Stub, Route.Bulk],
        Survivors = Lone.Survivors,
    };

    /// <summary>What a cache-aside library can run too.</summary>
    public static Mix Common { get; } = new(CheapReads, [Unit.Autocommit]);

    /// <summary>Players alone are written, never by raw SQL, and nothing is evicted: a strict write would wait for the other nodes, and hide a lost message.</summary>
    public static Mix Nonstrict { get; } = new(AllReads, [Unit.Autocommit, Unit.Transaction])
    {
        HasNonstrictPlayers = true,
        Routes = [Route.Tracked, Route.Stub, Route.Bulk],
    };

    /// <summary>Mostly writes from outside, and no evictions to hide one that was missed.</summary>
    public static Mix Watched { get; } = new(AllReads, [.. Enumerable.Repeat(Unit.Watched, 6), Unit.Autocommit, Unit.Transaction]);

    /// <summary>Wide writes are rare, or nothing would stay cached for long enough to go stale.</summary>
    public Route[] Routes { get; init; } =
        [.. Enumerable.Repeat(Route.Tracked, 7), .. Enumerable.Repeat(Route.Stub, 8), Route.Bulk, Route.Bulk, Route.Bulk, Route.DeclaredSql, Route.UndeclaredSql];

    /// <summary>The kinds of read that must be seen to survive an insert or a delete.</summary>
    public ReadKind[] Survivors { get; init; } = [];

    /// <summary>What may befall a write.</summary>
    public Fault[] Faults { get; init; } = [];

    public int FaultOneIn { get; init; }

    /// <summary>Evictions, cancelled reads, snapshots and rival transactions.</summary>
    public bool HasExtras { get; init; }

    public bool HasNonstrictPlayers { get; init; }

    /// <summary>How long writers rest between bursts: longer than the allowance, so that a missed commit is read before another hides it.</summary>
    public TimeSpan Lull => HasNonstrictPlayers ? Allowance.Nonstrict * 1.2 : Units.Contains(Unit.Watched) ? Allowance.Watched * 1.7 : TimeSpan.Zero;

    /// <summary>The kinds of write that a run of any length is meant to bring about.</summary>
    public IEnumerable<Enum> Writes() => [.. Enum.GetValues<Verb>().Cast<Enum>(), .. Routes.Distinct().Cast<Enum>(), .. Units.Distinct().Cast<Enum>()];
}
