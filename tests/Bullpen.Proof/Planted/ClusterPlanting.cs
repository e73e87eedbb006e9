using Bullpen.Coherence;
using Bullpen.Runtime;
using HarmonyLib;

namespace Bullpen.Proofs.Planted;

internal enum PlantedClusterFault
{
    WriterDoesNotWait,
    IgnoredLease,
    MissingHold,
    FalseFarewell,
}

/// <summary>Breaks one node's part in the protocol, for the life of its process. Call it before any of the library has run.</summary>
internal static class ClusterPlanting
{
    public static void Plant(PlantedClusterFault fault)
    {
        // Each answers null or false: there is nothing to wait for, no reason to refuse a hit, or no write open.
        var (target, patch) = fault switch
        {
            PlantedClusterFault.WriterDoesNotWait => (Patchable.Require(typeof(WriteSet), nameof(WriteSet.TellPeers)), nameof(ForgetResult)),
            PlantedClusterFault.IgnoredLease => (Patchable.Require(typeof(Permit), $"get_{nameof(Permit.Refusal)}"), nameof(ForgetResult)),
            PlantedClusterFault.FalseFarewell => (Patchable.Require(typeof(OpenWrites), nameof(OpenWrites.Close)), nameof(Skip)),
            _ => (Patchable.Require(typeof(WriteSet), nameof(WriteSet.HoldOnPeers)), nameof(Skip)),
        };
        var method = new HarmonyMethod(Patchable.Require(typeof(ClusterPlanting), patch));
        new Harmony(nameof(ClusterPlanting)).Patch(target, prefix: patch == nameof(Skip) ? method : null, postfix: patch == nameof(Skip) ? null : method);
    }

    private static void ForgetResult(ref object __result) => __result = null;

    private static bool Skip() => false;
}
