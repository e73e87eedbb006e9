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
            var resolver = new Snapshots();
            type.SetOriginalValuesFactory(Lazily(() => resolver.VisitAndConvert(OriginalValuesFactoryFactory.Instance.CreateExpression(type), null), type.SetOriginalValuesFactory));
            type.SetRelationshipSnapshotFactory(Lazily(() => resolver.VisitAndConvert(RelationshipSnapshotFactoryFactory.Instance.CreateExpression(type), null), type.SetRelationshipSnapshotFactory));
        }
    }

    protected override Expression VisitMethodCall(MethodCallExpression node) => node switch
    {
        { Method.Name: nameof(IInternalEntry.GetCurrentValue), Object: ParameterExpression entry, Arguments: [ConstantExpression { Value: IProperty property }] }
            when property.GetPropertyAccessors().CurrentValueGetter is var getter && getter.GetType() == typeof(Func<,>).MakeGenericType(entry.Type, node.Type) =>
            Expression.Invoke(Expression.Constant(getter), entry),
        { Method.Name: nameof(ValueComparer.Snapshot), Object: UnaryExpression { Operand: MethodCallExpression { Object: ConstantExpression { Value: IProperty property } } ask }, Arguments: [var value] }
            when ask.Method.Invoke(property, null) is ValueComparer comparer =>
            IsEfs(comparer) ? Expression.Invoke(comparer.SnapshotExpression, Visit(value)) : node.Update(Expression.Constant(comparer, node.Object.Type), [Visit(value)]),
        _ => base.VisitMethodCall(node),
    };

    // A derived comparer may override Snapshot, so only EF's own are taken at their expression's word.
    private static bool IsEfs(ValueComparer comparer) => comparer.GetType().Assembly == typeof(ValueComparer).Assembly;

    // Compiled at first use, as EF's own are.
    private static Func<IInternalEntry, ISnapshot> Lazily(Func<Expression<Func<IInternalEntry, ISnapshot>>> build, Action<Func<IInternalEntry, ISnapshot>> replace) => entry =>
    {
        var factory = build().Compile();
        replace(factory);
        return factory(entry);
    };
}
