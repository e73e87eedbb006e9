using Bullpen.Statistics;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Remembers a query's row in the statistics, so that a hit need not hash its SQL.</summary>
internal sealed class FiguresSlot(string label)
{
    private Tuple<QueryTable, QueryFigures>? _last;

    public QueryFigures In(QueryTable table) =>
        (_last is { Item2.IsDropped: false } last && last.Item1 == table ? last : _last = Tuple.Create(table, table.For(label))).Item2;
}
