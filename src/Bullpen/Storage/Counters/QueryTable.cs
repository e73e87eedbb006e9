using System.Collections.Concurrent;

namespace Bullpen.Storage;

/// <summary>Figures for each query, bounded: when it is full, the least used quarter goes.</summary>
internal sealed class QueryTable
{
    private const int Capacity = 1000;
    private const int MaxTextLength = 4000;

    private readonly ConcurrentDictionary<string, QueryFigures> _queries = new();
    private readonly Lock _gate = new();

    public QueryFigures For(string text)
    {
        text = text.Length > MaxTextLength ? text[..MaxTextLength] : text;
        if (_queries.TryGetValue(text, out var figures))
        {
            return figures;
        }

        lock (_gate)
        {
            if (_queries.Count >= Capacity)
            {
                Drop(_queries.Values.OrderBy(query => query.Reads).Take(Capacity / 4));
            }

            return _queries.GetOrAdd(text, static text => new QueryFigures(text));
        }
    }

    public IReadOnlyList<QueryInfo> Describe() =>
        [.. _queries.Values.OrderByDescending(query => query.Reads).Select(query => query.Describe())];

    public void Reset()
    {
        lock (_gate)
        {
            Drop(_queries.Values);
        }
    }

    private void Drop(IEnumerable<QueryFigures> queries)
    {
        foreach (var query in queries)
        {
            query.IsDropped = true;
            _queries.TryRemove(query.Text, out _);
        }
    }
}
