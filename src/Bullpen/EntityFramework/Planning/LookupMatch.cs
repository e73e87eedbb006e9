using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Recognises a query that asks for whole entities by a key and nothing else.</summary>
internal sealed class LookupMatch
{
    private readonly List<LambdaExpression> _predicates = [];
    private readonly Dictionary<IProperty, Expression> _comparisons = [];

    private bool _namesMembers;

    public Lookup Lookup { get; private set; } = null!;

    /// <summary>The parameter or constant for each of the look-up's properties.</summary>
    public Expression[] Key { get; private set; } = [];

    public bool IgnoresFilters { get; private set; }

    /// <summary>The operator that limits its rows, such as <c>First</c>, if there is one.</summary>
    public string? Terminal { get; private set; }

    /// <summary>EF builds its own loads with <c>EF.Property</c>, where people write members.</summary>
    public bool IsNavigationLoad => !_namesMembers;

    /// <summary>The parameters that carry the key. Any other in the SQL comes from a query filter.</summary>
    public HashSet<string> KeyParameters { get; } = [];

    public static LookupMatch? Find(Expression query, ModelPolicy model)
    {
        var match = new LookupMatch();
        if (query is MethodCallExpression { Arguments.Count: <= 2 } terminal
            && terminal.Method.Name is "First" or "FirstOrDefault" or "Single" or "SingleOrDefault"
            && terminal.Method.DeclaringType == typeof(Queryable)
            && terminal.Arguments.Skip(1).All(match.AddPredicate))
        {
            match.Terminal = terminal.Method.Name;
            query = terminal.Arguments[0];
        }

        var lookup = match.Unwrap(query) switch
        {
            MethodCallExpression { Method.Name: "NotQuiteInclude" } load => match.MatchManyToMany(load, model),
            var source => match.Compare(source) is { } entityType ? match.MatchKey(model, entityType) : null,
        };
        if (lookup is null)
        {
            return null;
        }

        match.Lookup = lookup;
        match.Key = [.. lookup.Properties.Select(property => match._comparisons[property])];
        return match;
    }

    public object?[] ReadKey(Dictionary<string, object?> parameters)
    {
        var values = new object?[Key.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = Key[i] is QueryParameterExpression parameter ? parameters[parameter.Name] : ((ConstantExpression)Key[i]).Value;
        }

        return values;
    }

    // Only conversions that cannot change a value: boxing, lifting, and the widening C# does to compare.
    private static Expression Unconverted(Expression node)
    {
        while (node is UnaryExpression { NodeType: ExpressionType.Convert, Method: null } cast && KeepsValue(cast))
        {
            node = cast.Operand;
        }

        return node;
    }

    private static bool KeepsValue(UnaryExpression cast)
    {
        var from = Nullable.GetUnderlyingType(cast.Operand.Type) ?? cast.Operand.Type;
        var to = Nullable.GetUnderlyingType(cast.Type) ?? cast.Type;
        return to == typeof(object) || to == from || Widens(from, to);
    }

    public static bool Widens(Type from, Type to) => Widens(Type.GetTypeCode(from), Type.GetTypeCode(to));

    private static bool Widens(TypeCode from, TypeCode to) => from is >= TypeCode.SByte and <= TypeCode.Int64
        && (from == to || to == TypeCode.Int64 || (to == TypeCode.Int32 && from < TypeCode.Int32));

    private Expression Unwrap(Expression source)
    {
        while (source is MethodCallExpression call && Absorb(call))
        {
            source = call.Arguments[0];
        }

        return source;
    }

    private bool Absorb(MethodCallExpression call)
    {
        if (call.Method.DeclaringType == typeof(Queryable))
        {
            return call.Method.Name == nameof(Queryable.Where) && AddPredicate(call.Arguments[1]);
        }

        var isSwitch = call.Method.DeclaringType == typeof(EntityFrameworkQueryableExtensions) && call.Arguments.Count == 1;
        IgnoresFilters |= isSwitch && call.Method.Name == "IgnoreQueryFilters";
        return isSwitch
            && call.Method.Name is "AsTracking" or "AsNoTracking" or "AsNoTrackingWithIdentityResolution" or "IgnoreQueryFilters";
    }

    private bool AddPredicate(Expression argument)
    {
        if (argument is not UnaryExpression { Operand: LambdaExpression { Parameters.Count: 1 } predicate })
        {
            return false;
        }

        _predicates.Add(predicate);
        return true;
    }

    private IEntityType? Compare(Expression source) =>
        source is EntityQueryRootExpression root && root.GetType() == typeof(EntityQueryRootExpression)
        && _predicates.All(predicate => AddComparisons(predicate.Body, predicate.Parameters[0], root.EntityType))
            ? root.EntityType
            : null;

    private bool AddComparisons(Expression node, ParameterExpression row, IEntityType entityType)
    {
        bool Either(Expression left, Expression right) =>
            AddComparison(left, right, row, entityType) || AddComparison(right, left, row, entityType);

        return node switch
        {
            BinaryExpression { NodeType: ExpressionType.AndAlso } both =>
                AddComparisons(both.Left, row, entityType) && AddComparisons(both.Right, row, entityType),
            BinaryExpression { NodeType: ExpressionType.Equal } equal => Either(equal.Left, equal.Right),
            MethodCallExpression { Method.Name: nameof(Equals), Object: null, Arguments: [var left, var right] } call =>
                (call.Method.DeclaringType == typeof(object) || call.Method.DeclaringType == typeof(string)) && Either(left, right),
            MethodCallExpression { Method.Name: nameof(Equals), Object: { } left, Arguments: [var right] } =>
                Unconverted(left).Type == Unconverted(right).Type && Either(left, right),
            _ => false,
        };
    }

    private bool AddComparison(Expression column, Expression value, ParameterExpression row, IEntityType entityType)
    {
        column = Unconverted(column);
        var name = column switch
        {
            MemberExpression { Expression: { } owner } member when Unconverted(owner) == row => member.Member.Name,
            MethodCallExpression call
                when call.TryGetEFPropertyArguments(out var owner, out var property) && Unconverted(owner) == row => property,
            _ => null,
        };
        value = Unconverted(value);
        if (name is null || entityType.FindProperty(name) is not { } compared
            || value is not (QueryParameterExpression or ConstantExpression) || !_comparisons.TryAdd(compared, value))
        {
            return false;
        }

        _namesMembers |= column is MemberExpression;
        if (value is QueryParameterExpression parameter)
        {
            KeyParameters.Add(parameter.Name);
        }

        return true;
    }

    private Lookup? MatchKey(ModelPolicy model, IEntityType entityType)
    {
        var policy = model[entityType];
        var candidates = policy.ByUniqueKey.Prepend(policy.ByPrimaryKey);
        if (Terminal is null && IsNavigationLoad && !IgnoresFilters)
        {
            var navigations = entityType.GetForeignKeys().Select(key => key.PrincipalToDependent).OfType<INavigation>();
            candidates = candidates.Concat(navigations.Select(model.CollectionFor));
        }

        return candidates
            .FirstOrDefault(lookup => lookup?.Target == entityType && EntityPolicy.SameSet(lookup.Properties, _comparisons.Keys));
    }

    // Only EF's many-to-many loader can call NotQuiteInclude: owners.Where(key).SelectMany(members).NotQuiteInclude(owner).
    private Lookup? MatchManyToMany(MethodCallExpression load, ModelPolicy model)
    {
        if (Terminal is not null || IgnoresFilters || _predicates.Count > 0
            || load.Arguments is not [MethodCallExpression members, UnaryExpression { Operand: LambdaExpression include }]
            || members.Method.Name != nameof(Queryable.SelectMany)
            || members.Arguments[1] is not UnaryExpression { Operand: LambdaExpression { Body: MemberExpression navigation } }
            || include.Body is not MethodCallExpression { Arguments: [_, LambdaExpression sameKey] }
            || Compare(Unwrap(members.Arguments[0])) is not { } owner
            || owner.FindSkipNavigation(navigation.Member.Name) is not { } skipNavigation)
        {
            return null;
        }

        var repeated = new LookupMatch();
        repeated.AddComparisons(sameKey.Body, sameKey.Parameters[0], owner);
        KeyParameters.UnionWith(repeated.KeyParameters);
        return model.CollectionFor(skipNavigation);
    }
}
