using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>
/// The part of a plan that keys a look-up by what its SQL means instead of by its text. So <c>Find</c>,
/// <c>Single</c> and a navigation's load, tracked or not, share one entry.
/// </summary>
internal sealed class LookupPlan
{
    private static readonly ConditionalWeakTable<Shape, QueryPlan> PlansByShape = [];

    private readonly LookupMatch _match;
    private readonly SqlParameterExpression[] _filterParameters;

    public LookupPlan(QueryPlan plan, LookupMatch match, IEnumerable<SelectExpression> statements, LookupSqlServices services)
    {
        _match = match;
        _filterParameters = [.. plan.Analysis.Parameters.Values.Where(parameter => !match.KeyParameters.Contains(parameter.InvariantName))];
        var unfiltered = match.IgnoresFilters && plan.Model.HasQueryFilters;
        Sql = new LookupSql(match, statements, _filterParameters.Select(parameter => parameter.InvariantName), services);
        IsCanonical = _filterParameters.Length == 0
            && match.Terminal is null or nameof(Queryable.FirstOrDefault)
            && match.Key.All(part => part is QueryParameterExpression);

        var layouts = plan.Statements.Select(statement => statement.Layout!.Signature);
        var columns =
            plan.Entities.SelectMany(entity => entity.Ordinals.Select(column => $"{(column.Key as IPropertyBase)?.Name}={column.Value}"));

        // Where several rows may match, First reads fewer than Single, and the SQL shows it.
        var rows = $"{string.Join(';', layouts)}|{string.Join(',', columns)}";
        var text = $"{Definition.Subject}|{Definition.Target.Name}|{unfiltered}|{rows}|{Sql.Text}|";
        var label = Definition.Kind == RegionKind.Entity ? $"{Definition.Name}-by-key" : Definition.Name;
        Shape =
            Definition.Share(new Shape(_filterParameters.Length == 0 ? text : text + KnownPartitions.OpenEnded, label, Definition.Subject)
            {
                ShownParts = Definition.Kind == RegionKind.NaturalId ? 0 : Definition.Properties.Count,
            });
        CanBeAudited = !unfiltered && Definition.Navigation is not ISkipNavigation;
        PlansByShape.TryAdd(Shape, plan);
        Subject = new ReadSubject(label, plan, Definition);
        Dependencies = new LookupDependencies(Definition, plan.Model, plan.Analysis.Footprint, plan.Entities);
    }

    public Lookup Definition => _match.Lookup;

    /// <summary>Whether it takes the key as parameters and needs nothing else, as the look-ups of EF's finder do.</summary>
    public bool IsCanonical { get; }

    public LookupSql Sql { get; }

    public Shape Shape { get; }

    public ReadSubject Subject { get; }

    public LookupDependencies Dependencies { get; }

    /// <summary>Whether the cache can write the same look-up from its key alone.</summary>
    public bool CanBeAudited { get; }

    /// <summary>A plan that reads entries of this shape, or null if they are not those of a look-up.</summary>
    public static QueryPlan? PlanOf(Shape shape) => PlansByShape.TryGetValue(shape, out var plan) ? plan : null;

    public bool IsCached(BullpenOptions options) =>
        Definition.IsCached(options) || (Definition.ServesNavigations && _match.IsNavigationLoad);

    public object?[]? ReadKey(Dictionary<string, object?> parameters) => Definition.ToProviderValues(_match.ReadKey(parameters));

    /// <summary>The parameters that hold the key, for a look-up that EF has not run.</summary>
    public QueryArguments ArgumentsOf(object?[] key)
    {
        var values = new Dictionary<string, object?>();
        for (var i = 0; i < key.Length; i++)
        {
            if (_match.Key[i] is QueryParameterExpression parameter)
            {
                values[parameter.Name] = key[i];
            }
        }

        return new QueryArguments(values, areConverted: true);
    }

    public KeyValues? ReadValues(object?[] key, Dictionary<string, object?> parameters) =>
        _filterParameters.Length == 0
            ? KeyWriter.Of(key)
            : KeyWriter.Of(
                key, Array.ConvertAll(_filterParameters, filter => ProviderValue.Of(filter.TypeMapping, parameters[filter.InvariantName])));
}
