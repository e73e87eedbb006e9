using System.ComponentModel;
using System.Linq.Expressions;
using System.Reflection;
using Api.Http;
using Bullpen.JsonInput;
using Bullpen.QueryInput;
using Microsoft.EntityFrameworkCore;

namespace Api.Input;

/// <summary>The order of a list. Each field of its items is one to sort by, and has the same name in the row.</summary>
internal sealed class Sorting<TResponse> : IQueryParameters
{
    // Each order is a query for EF to compile.
    private const int MaxFields = 3;
    private const string Parameter = "sort";

    private static readonly string[] Fields = ScopeWords.FieldsOf(typeof(TResponse));

    private readonly List<(string Field, bool IsDescending)> _keys = [];

    private Sorting(string? sort)
    {
        Sort = sort;
        foreach (var part in sort?.Split(',', StringSplitOptions.TrimEntries) ?? [])
        {
            var name = part is ['-' or '+', .. var rest] ? rest : part;
            var field = Fields.FirstOrDefault(known => known.Equals(name, StringComparison.OrdinalIgnoreCase))
                ?? throw ProblemException.BadField(
                    Parameter,
                    $"cannot be by '{InputException.Shorten(part)}'. The fields are {string.Join(", ", Fields)}; "
                    + $"a minus in front, as in -{Fields[^1]}, puts the largest first");
            if (_keys.Count == MaxFields || _keys.Exists(key => key.Field == field))
            {
                throw ProblemException.BadField(Parameter, $"takes at most {MaxFields} fields, each of them once");
            }

            _keys.Add((field, part.StartsWith('-')));
        }
    }

    [Description("Up to 3 fields of the items, with commas between. A minus in front of one puts the largest first.")]
    public string? Sort { get; }

    public static ValueTask<Sorting<TResponse>?> BindAsync(HttpContext http) => new(new Sorting<TResponse>(http.Request.Trimmed(Parameter)));

    /// <summary>Orders alike on every database: rows without a value last, and ties by the key, so that pages never overlap.</summary>
    public IOrderedQueryable<TRow> Apply<TRow, TKey>(IQueryable<TRow> rows, Expression<Func<TRow, TKey>> key, string binaryCollation)
    {
        if (_keys.Count == 0)
        {
            return rows.OrderBy(key);
        }

        var row = Expression.Parameter(typeof(TRow), "row");
        var query = rows.Expression;
        var verb = nameof(Queryable.OrderBy);
        foreach (var (field, isDescending) in _keys)
        {
            var property = typeof(TRow).GetProperty(field, BindingFlags.Public | BindingFlags.Instance | BindingFlags.IgnoreCase)!;
            var value = Expression.Property(row, property);
            if (new NullabilityInfoContext().Create(property).ReadState == NullabilityState.Nullable)
            {
                Add(Expression.Equal(value, Expression.Constant(null, value.Type)), isDescending: false);
            }

            Add(value.Type == typeof(string) ? InLowerCase(value, binaryCollation) : value, isDescending);
        }

        return ((IOrderedQueryable<TRow>)rows.Provider.CreateQuery<TRow>(query)).ThenBy(key);

        void Add(Expression value, bool isDescending)
        {
            var selector = Expression.Quote(Expression.Lambda(value, row));
            query = Expression.Call(typeof(Queryable), isDescending ? verb + "Descending" : verb, [row.Type, value.Type], query, selector);
            verb = nameof(Queryable.ThenBy);
        }
    }

    // The collation comes first, so that the server's locale decides neither the order nor what lower case is.
    private static MethodCallExpression InLowerCase(Expression text, string collation) => Expression.Call(
        Expression.Call(
            typeof(RelationalDbFunctionsExtensions),
            nameof(RelationalDbFunctionsExtensions.Collate),
            [typeof(string)],
            Expression.Constant(EF.Functions),
            text,
            Expression.Constant(collation)),
        nameof(string.ToLower),
        typeArguments: null);
}
