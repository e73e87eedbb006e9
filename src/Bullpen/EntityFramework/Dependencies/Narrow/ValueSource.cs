using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Where the values of a pinned column come from.</summary>
/// <param name="Looseness">A guess at how many rows such values let in. The tightest pin is the one that a census lists.</param>
internal abstract record ValueSource(Looseness Looseness);

internal enum Looseness
{
    Parameter,
    OtherRows,
    Constant,

    /// <summary>A query filter's parameter, which is mostly a tenant.</summary>
    Filter,
}

/// <summary>The values that a column of the result has.</summary>
internal sealed record ShownValues(int Statement, int Ordinal) : ValueSource(Looseness.OtherRows);

/// <summary>The values that a column has in the candidates of another occurrence.</summary>
internal sealed record CandidateValues(Occurrence Source, string Column, Looseness Looseness) : ValueSource(Looseness);

/// <summary>Constants, parameters, or a parameter that is a list.</summary>
/// <param name="Condition">The test that holds the column to them.</param>
/// <param name="Column">The column, as the test names it.</param>
/// <param name="Items">The constants and parameters.</param>
/// <param name="IsList">The one item is a list of values.</param>
internal sealed record GivenValues(SqlExpression Condition, ColumnExpression Column, SqlExpression[] Items, bool IsList = false)
    : ValueSource(LoosenessOf(Items))
{
    private const string FilterPrefix = "ef_filter";

    /// <summary>Parameters that switch the test off, each with the value that does: <c>@off OR column = @value</c>.</summary>
    public (SqlParameterExpression Switch, bool OffAt)[] Switches { get; init; } = [];

    /// <summary>
    /// As the database is sent them. Null if they are not known, or one is null, which may match rows that are not there.
    /// </summary>
    public List<object>? Read(QueryArguments arguments)
    {
        if (Switches.Any(each => !arguments.TryRead(each.Switch, converts: false, out var value) || !Equals(value, !each.OffAt)))
        {
            return null;
        }

        var values = new List<object?>();
        foreach (var item in Items)
        {
            if (!arguments.TryRead(item, converts: !IsList, out var value))
            {
                return null;
            }

            values.Add(value);
        }

        if (IsList)
        {
            var list = values[0] as System.Collections.IEnumerable;
            values = list is null ? [null] : [.. list.Cast<object?>().Select(value => ProviderValue.Of(Column.TypeMapping, value))];
        }

        var type = ProviderValue.TypeOf(Column.TypeMapping!);
        if (!values.TrueForAll(value => value is not null && ProviderValue.CompareAlike(value.GetType(), type)))
        {
            return null;
        }

        return values is [{ } only] ? [only] : [.. values.OfType<object>().Distinct()];
    }

    private static Looseness LoosenessOf(SqlExpression[] items) => items.OfType<SqlParameterExpression>().FirstOrDefault() switch
    {
        null => Looseness.Constant,
        var parameter when parameter.InvariantName.Contains(FilterPrefix, StringComparison.Ordinal) => Looseness.Filter,
        _ => Looseness.Parameter,
    };
}

/// <summary>The values of a statement's parameters.</summary>
/// <param name="values">By name.</param>
/// <param name="areConverted">They are already as the database is sent them.</param>
internal readonly struct QueryArguments(IReadOnlyDictionary<string, object?>? values, bool areConverted = false)
{
    /// <summary>False for anything but a constant or a known parameter.</summary>
    public bool TryRead(SqlExpression expression, bool converts, out object? value)
    {
        value = null;
        switch (expression)
        {
            case SqlConstantExpression constant:
                return TryConvert(converts ? constant.TypeMapping : null, constant.Value, out value);
            case SqlParameterExpression parameter when values is not null && values.TryGetValue(parameter.InvariantName, out var given):
                return TryConvert(converts && !areConverted ? parameter.TypeMapping : null, given, out value);
            default:
                return false;
        }
    }

    private static bool TryConvert(RelationalTypeMapping? mapping, object? given, out object? value)
    {
        try
        {
            // EF leaves an enum where its column is a number, or the reverse, and converts that as it writes the SQL.
            var isEnumAsNumber = given is Enum && mapping is { Converter: null, ClrType.IsPrimitive: true };
            value = isEnumAsNumber ? Convert.ChangeType(given, mapping!.ClrType, null) : ProviderValue.Of(mapping, given);
            return true;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            value = null;
            return false;
        }
    }
}
