using Bullpen.Coherence;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Hooks;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Reads;
using Bullpen.EntityFramework.Writes;
using Bullpen.Proofs.Workload;
using Bullpen.Runtime;
using Bullpen.Storage;
using HarmonyLib;
using static Bullpen.Proofs.Planted.Patchable;

namespace Bullpen.Proofs.Planted;

internal enum PlantedFault
{
    UnconditionalFill,
    EarlyRelease,
    UncountedLocks,
    MissedCascade,
    MissedOldParent,
    EmptyCensus,
}

/// <summary>
/// Breaks the loaded library by patching its methods, for the whole process. If the library changes
/// under a patch, the build fails, or the planting throws, or the fault goes uncaught: never in silence.
/// </summary>
internal static class Planting
{
    private static readonly Harmony Patcher = new(nameof(Planting));
    private static readonly AccessTools.FieldRef<CacheEntry, ulong> StampOf = AccessTools.FieldRefAccess<CacheEntry, ulong>($"<{nameof(CacheEntry.Stamp)}>k__BackingField");
    private static readonly Lock LockGate = new();
    private static volatile bool _isPlanted;
    private static PlantedFault _fault;

    [ThreadStatic]
    private static bool _isMoving;

    // All are patched before any of the library has run, so that no caller has inlined an original.
    static Planting()
    {
        Patch(typeof(Region), nameof(Region.Fill), nameof(StampOnArrival));
        Patch(typeof(CoherentTransaction), nameof(CoherentTransaction.Commit), nameof(ReleaseFirst));
        Patch(typeof(Stamps), nameof(Stamps.Lock), nameof(LockOnce), nameof(LeaveLockGate));
        Patch(typeof(Stamps), nameof(Stamps.MarkWritten), nameof(UnlockForAll), nameof(LeaveLockGate));
        Patcher.Patch(Require(typeof(TablePolicy), $"get_{nameof(TablePolicy.Cascades)}"), postfix: Own(nameof(ForgetCascades)));
        Patcher.Patch(Require(typeof(TablePolicy), $"get_{nameof(TablePolicy.CascadeSources)}"), postfix: Own(nameof(ForgetCascadeSources)));
        Patch(typeof(TableWrites), nameof(TableWrites.Update), nameof(BeginMove), nameof(EndMove));
        Patch(typeof(WriteSet), nameof(WriteSet.AddRow), nameof(SkipMovedRow));
        Patch(typeof(QueryFill), nameof(QueryFill.AddCensus), nameof(ForgetCensusRows));
    }

    /// <summary>The cache of the run under way.</summary>
    public static CacheCore Cache { get; set; }

    public static IDisposable Plant(PlantedFault fault)
    {
        (_fault, _isPlanted) = (fault, true);
        return new Cleanup(() => _isPlanted = false);
    }

    private static bool Is(PlantedFault fault) => _isPlanted && _fault == fault;

    private static HarmonyMethod Own(string name) => name is null ? null : new(Require(typeof(Planting), name));

    private static void Patch(Type type, string method, string before, string after = null) => Patcher.Patch(Require(type, method), Own(before), finalizer: Own(after));

    // Harmony binds parameters by name: those of the patched method, and its own with two underscores.

    // Dropping the fill's check alone would be harmless, as every hit checks again. This forgets when the read began.
    private static void StampOnArrival(CacheEntry entry)
    {
        if (Is(PlantedFault.UnconditionalFill))
        {
            StampOf(entry) = Cache.Stamps.Now;
        }
    }

    private static void ReleaseFirst(CoherentTransaction __instance)
    {
        if (Is(PlantedFault.EarlyRelease))
        {
            Require(typeof(TransactionWrites), "ReleaseOwnShare").Invoke(__instance.Writes, null);
        }
    }

    // A lock becomes a flag: the second writer adds nothing, and the first to finish clears it.
    private static bool LockOnce(Stamps __instance, int cell) => !EnterLockGate() || __instance.AreUnlocked([cell]);

    private static void UnlockForAll(Stamps __instance, int cell, ref bool unlock) => unlock &= !EnterLockGate() || !__instance.AreUnlocked([cell]);

    private static bool EnterLockGate()
    {
        if (Is(PlantedFault.UncountedLocks))
        {
            LockGate.Enter();
        }

        return LockGate.IsHeldByCurrentThread;
    }

    private static void LeaveLockGate()
    {
        if (LockGate.IsHeldByCurrentThread)
        {
            LockGate.Exit();
        }
    }

    private static void ForgetCascades(ref List<Cascade> __result) => __result = Is(PlantedFault.MissedCascade) ? [] : __result;

    private static void ForgetCascadeSources(ref HashSet<TablePolicy> __result) => __result = Is(PlantedFault.MissedCascade) ? [] : __result;

    // A move reaches its old team's collection through the player's row. This skips the row, breaks the narrow proofs and
    // writes the entity and natural-id regions whole, so that the old collection is all that is missed.
    private static void BeginMove(TableWrites __instance, TableCells cells, IEnumerable<string> columns)
    {
        _isMoving = Is(PlantedFault.MissedOldParent) && columns.Contains(nameof(Player.TeamId));
        if (_isMoving)
        {
            int[] regions = [Cache.Stamps.RegionCell("Player"), Cache.Stamps.RegionCell("Player-by-Code")];
            __instance.Set.Add([cells.Unexplained, .. regions], LockTiming.AtWrite);
        }
    }

    private static void EndMove() => _isMoving = false;

    private static bool SkipMovedRow() => !_isMoving;

    private static void ForgetCensusRows(ref RowSet rows) => rows = Is(PlantedFault.EmptyCensus) ? new RowSet([], []) : rows;
}
