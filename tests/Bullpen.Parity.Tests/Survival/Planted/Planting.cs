using System.Linq.Expressions;
using Bullpen.EntityFramework.Dependencies;
using HarmonyLib;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using WrongRule = Bullpen.Parity.Tests.Survival.Generators.WrongRule;

namespace Bullpen.Parity.Tests.Survival.Planted;

/// <summary>
/// Makes the library follow a wrong rule, by patching its methods in memory. Other tests run meanwhile, so a patch acts only
/// on the thread that planted it. They may have run before too, so each patched method is too large to have been inlined.
/// </summary>
internal sealed class Planting : IDisposable
{
    [ThreadStatic]
    private static WrongRule? _planted;

    static Planting()
    {
        var patcher = new Harmony(nameof(Planting));
        void Patch(Type type, string method, Delegate before = null, Delegate after = null) => patcher.Patch(
            AccessTools.DeclaredMethod(type, method) ?? throw new MissingMethodException($"{type.Name}.{method} is gone."),
            before is null ? null : new HarmonyMethod(before),
            after is null ? null : new HarmonyMethod(after));

        Patch(typeof(Conditions), "ReadSwitched", before: TakeLeftOfOr);
        Patch(typeof(SelectWalk), "PlaceOf", after: TakeInnerJoinForOuter);
        Patch(typeof(SelectWalk), "Within", after: ForgetOffsets);
        Patch(typeof(TableWrites), nameof(TableWrites.Move), before: SkipMove);
        Patch(typeof(ClaimWriter), "ClaimUpdates", before: ForgetDecidingColumns);
        Patch(typeof(ClaimWriter), "ClaimCascades", before: SkipCascades);
        Patch(typeof(ClaimWriter), "HasNoDependentsWhenNew", after: TrustEveryJoinToKey);
    }

    public Planting(WrongRule rule) => _planted = rule;

    public void Dispose() => _planted = null;

    // Harmony binds parameters by name: those of the patched method, and its own with two underscores.
    private static void TakeLeftOfOr(ref SqlExpression conjunct)
    {
        if (_planted == WrongRule.PinFromUnderOr && conjunct is SqlBinaryExpression { OperatorType: ExpressionType.OrElse } either)
        {
            conjunct = either.Left;
        }
    }

    private static void TakeInnerJoinForOuter(TableExpressionBase source, ref Place __result)
    {
        if (_planted == WrongRule.ValueTrustedAfterInnerJoin && source is InnerJoinExpression)
        {
            __result = __result.InNewBranch();
        }
    }

    private static void ForgetOffsets(ref Place __result)
    {
        if (_planted == WrongRule.DeleteBeforePageIgnored)
        {
            __result = __result with { Offsets = [] };
        }
    }

    private static bool SkipMove() => _planted != WrongRule.RowThatMovesInIgnored;

    private static void ForgetDecidingColumns(Occurrence occurrence)
    {
        if (_planted == WrongRule.FilteredOutRowIgnored)
        {
            occurrence.DecidingColumns.Clear();
        }
    }

    private static bool SkipCascades() => _planted != WrongRule.CascadeIgnored;

    private static void TrustEveryJoinToKey(Occurrence principal, ref bool __result) =>
        __result |= _planted == WrongRule.ForeignKeyTakenAsEnforced && principal.Links.Exists(link => principal.Key.Contains(link.Column));
}
