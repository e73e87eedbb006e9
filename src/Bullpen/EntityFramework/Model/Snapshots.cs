using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Internal;

namespace Bullpen.EntityFramework.Model;

/// <summary>
/// Speeds up the snapshots that EF takes of each entity it tracks, which are a quarter of a tracked
/// hit. EF's code looks up every property's getter and comparer anew for each entity. This is that
/// same code with the look-ups done once, so the snapshots are the same.
/// </summary>
internal sealed class Snapshots : ExpressionVisitor
{
    public static void Prepare(IEntityType entityType)
    {
        if (entityType is RuntimeEntityType type)
        {
            CompileAtFirstUse(() => OriginalValuesFactoryFactory.Instance.CreateExpression(type), type.SetOriginalValuesFactory);
            CompileAtFirstUse(
                () => RelationshipSnapshotFactoryFactory.Instance.CreateExpression(type), type.SetRelationshipSnapshotFactory);
        }
    }

    protected override Expression VisitMethodCall(MethodCallExpression node) =>
        ResolveGetter(node) ?? ResolveComparer(node) ?? base.VisitMethodCall(node);

    // Turns entry.GetCurrentValue(property) into a call of that property's getter.
    private static InvocationExpression? ResolveGetter(MethodCallExpression node)
    {
        if (node is not { Method.Name: nameof(IInternalEntry.GetCurrentValue), Object: ParameterExpression entry }
            || node.Arguments is not [ConstantExpression { Value: IProperty property }])
        {
            return null;
        }

        var getter = property.GetPropertyAccessors().CurrentValueGetter;
        var fits = getter.GetType() == typeof(Func<,>).MakeGenericType(entry.Type, node.Type);
        return fits ? Expression.Invoke(Expression.Constant(getter), entry) : null;
    }

    // Turns property.GetValueComparer().Snapshot(value), or the same with its key comparer, into a use of that comparer.
    private Expression? ResolveComparer(MethodCallExpression node)
    {
        if (node is not { Method.Name: nameof(ValueComparer.Snapshot), Arguments: [var value] }
            || node.Object is not UnaryExpression { Operand: MethodCallExpression getComparer }
            || getComparer.Object is not ConstantExpression { Value: IProperty property }
            || getComparer.Method.Invoke(property, null) is not ValueComparer comparer)
        {
            return null;
        }

        // A derived comparer may override Snapshot, so only for EF's own can the snapshot expression replace the call.
        var isEfsOwn = comparer.GetType().Assembly == typeof(ValueComparer).Assembly;
        return isEfsOwn
            ? Expression.Invoke(comparer.SnapshotExpression, Visit(value))
            : node.Update(Expression.Constant(comparer, node.Object.Type), [Visit(value)]);
    }

    // EF compiles its own factories at first use too. The one installed here replaces itself with the compiled one.
    private static void CompileAtFirstUse(
        Func<Expression<Func<IInternalEntry, ISnapshot>>> build, Action<Func<IInternalEntry, ISnapshot>> install)
    {
        install(entry =>
        {
            var factory = new Snapshots().VisitAndConvert(build(), null).Compile();
            install(factory);
            return factory(entry);
        });
    }
}
