using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Where one entity, with the types it owns, lies in the rows of a statement.</summary>
/// <param name="Type">The entity's type.</param>
/// <param name="Select">The statement.</param>
/// <param name="Ordinals">By property; by navigation for a JSON column; by the type itself for a made-up discriminator.</param>
internal sealed record ProjectedEntity(IEntityType Type, SelectExpression Select, Dictionary<object, int> Ordinals);

/// <summary>Finds in a shaper the entities that it makes, and the further statements of a split query.</summary>
internal sealed class ProjectedEntities : ExpressionVisitor
{
    private SelectExpression _select;

    public ProjectedEntities(ShapedQueryExpression query)
    {
        _select = (SelectExpression)query.QueryExpression;
        Selects = [_select];
        Visit(query.ShaperExpression);
    }

    public List<SelectExpression> Selects { get; }

    public List<ProjectedEntity> Entities { get; } = [];

    /// <summary>The columns by which the rows of each later statement are matched to their owners'.</summary>
    public List<(SelectExpression Select, int Ordinal, SelectExpression Owners, int OwnerOrdinal)> SplitKeys { get; } = [];

    protected override Expression VisitExtension(Expression node)
    {
        switch (node)
        {
            case RelationalSplitCollectionShaperExpression split:
                var outer = _select;
                var ownerOrdinals = OrdinalsOf(split.ParentIdentifier);
                _select = split.SelectExpression;
                Selects.Add(_select);
                SplitKeys.AddRange(
                    from pair in OrdinalsOf(split.ChildIdentifier).Zip(ownerOrdinals)
                    where pair is (not null, not null)
                    select (_select, pair.First.GetValueOrDefault(), outer, pair.Second.GetValueOrDefault()));
                Visit(split.InnerShaper);
                _select = outer;
                return node;
            case IncludeExpression or StructuralTypeShaperExpression:
                var ordinals = new Dictionary<object, int>();
                if (Collect(node, ordinals) is { } type && !type.IsOwned())
                {
                    Entities.Add(new ProjectedEntity(type, _select, ordinals));
                }

                return node;
            default:
                return base.VisitExtension(node);
        }
    }

    private IEntityType? Collect(Expression node, Dictionary<object, int> ordinals)
    {
        if (node is IncludeExpression include)
        {
            if (include.Navigation is INavigation { IsOnDependent: false, ForeignKey.IsOwnership: true } owned)
            {
                CollectOwned(owned, include.NavigationExpression, ordinals);
            }
            else
            {
                Visit(include.NavigationExpression);
            }

            return Collect(include.EntityExpression, ordinals);
        }

        if (node is not StructuralTypeShaperExpression shaper)
        {
            Visit(node);
            return null;
        }

        if (shaper.StructuralType is not IEntityType type
            || ProjectionOf(shaper.ValueBufferExpression) is not Dictionary<IPropertyBase, int> properties)
        {
            return null;
        }

        foreach (var (property, ordinal) in properties)
        {
            ordinals[property] = ordinal;
        }

        // TPT and TPC have no discriminator property; EF reads the column after the last property's.
        var next = properties.Values.DefaultIfEmpty().Max() + 1;
        if (type.FindDiscriminatorProperty() is null && type.GetDirectlyDerivedTypes().Any()
            && _select.Projection.ElementAtOrDefault(next)?.Expression is CaseExpression or ColumnExpression { Name: "Discriminator" })
        {
            ordinals[type] = next;
        }

        return type;
    }

    private void CollectOwned(INavigation navigation, Expression value, Dictionary<object, int> ordinals)
    {
        var binding = (value as StructuralTypeShaperExpression)?.ValueBufferExpression
            ?? (value as CollectionResultExpression)?.QueryExpression;
        if (ProjectionOf(binding) is JsonProjectionInfo json)
        {
            ordinals[navigation] = json.JsonColumnIndex;
        }
        else
        {
            Collect(value, ordinals);
        }
    }

    private List<int?> OrdinalsOf(Expression identifier)
    {
        var parts = (identifier as NewArrayExpression)?.Expressions ?? Enumerable.Empty<Expression>();
        return [.. parts.Select(part => ProjectionOf((part as UnaryExpression)?.Operand ?? part) as int?)];
    }

    private object? ProjectionOf(Expression? binding) =>
        binding is ProjectionBindingExpression projection ? (_select.GetProjection(projection) as ConstantExpression)?.Value : null;
}
