using System.Collections;
using System.Globalization;
using Bullpen.Parity.Tests.Survival.Generators;
using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Comparison;

/// <summary>Spells a result: its rows, with entities by their keys, and then every entity that can be reached from it.</summary>
internal sealed class Answer
{
    private readonly HashSet<object> _met = new(ReferenceEqualityComparer.Instance);
    private readonly SortedSet<string> _entities = new(StringComparer.Ordinal);

    public static string Spell(object result, bool isOrdered)
    {
        var answer = new Answer();
        var rows = result is List<object> list && !isOrdered ? answer.Unordered(list) : answer.Spell(result);
        return string.Join("\n    ", answer._entities.Prepend(rows));
    }

    private string Spell(object value) => value switch
    {
        null => "null",
        string or ValueType => Convert.ToString(value, CultureInfo.InvariantCulture),
        IEnumerable items => $"[{string.Join(", ", items.Cast<object>().Select(Spell))}]",
        Visit visit => $"visit {visit.Id} on {visit.Day}",
        _ => Entity(value),
    };

    private string Unordered(IEnumerable items) =>
        $"[{string.Join(", ", items.Cast<object>().Select(Spell).Order(StringComparer.Ordinal))}]";

    private string Entity(object entity)
    {
        var table = Table.Of(entity.GetType());
        if (_met.Add(entity))
        {
            var related =
                from navigation in table.Navigations
                let value = navigation.PropertyInfo.GetValue(entity)
                where value is not (null or ICollection { Count: 0 })
                select $" {navigation.Name}: {(value is IEnumerable rows ? Unordered(rows) : Spell(value))}";
            var visits = entity is Card card ? $" Visits: {Unordered(card.Visits)}" : "";
            _entities.Add(RowMaker.Describe(entity) + visits + string.Concat(related));
        }

        return $"{table}{table.KeyOf(entity)}";
    }
}
