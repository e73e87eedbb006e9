using System.Collections.Concurrent;

namespace Bullpen.Coherence;

// How a miss finds its write
//
// A write never visits an entry, so it cannot tell the entry why it ends. Instead each cell keeps, beside the time of its last
// write, the number of that write's label: its kind, table and columns. A miss finds the cell that broke its entry's proof,
// and reads the number there. That costs a write one look-up for each row, and a hit nothing.
//
// No proof rests on a label. They are written without locks, so a race can name the wrong one of two writes.

/// <summary>Numbers the labels of writes, and the nodes that made them. When it is full, labels lose their details.</summary>
internal sealed class WriteLabels
{
    private const int MaxStatementLength = 200;
    private const int MaxStatements = 512;
    private const int MaxDetailed = Writer.Labels * 3 / 4;
    private const int MaxNames = 1 << 16;

    private readonly ConcurrentDictionary<WriteLabel, int> _numbers = new();
    private readonly ConcurrentDictionary<string, int> _nodeNumbers = new();
    private readonly ConcurrentDictionary<uint, string> _names = new();
    private readonly string?[] _nodes = new string?[Writer.Nodes];
    private readonly Lock _gate = new();
    private volatile WriteLabel[] _labels = [.. Enum.GetValues<WriteKind>().Select(kind => new WriteLabel(kind, null, []))];
    private int _count = Enum.GetValues<WriteKind>().Length;
    private int _statements;
    private int _nameCount;
    private int _lastNode;

    public WriteLabel this[Writer writer] => _labels[writer.Cause == MissCause.Invalidated ? writer.Label : (int)WriteKind.Unknown];

    /// <summary>What another node is told in place of a table's or a column's name.</summary>
    public static uint HashOf(string name) => (uint)KeyHash.OfName(name.ToUpperInvariant());

    /// <summary>The array must never change afterwards.</summary>
    public Writer For(WriteKind kind, string? table, string[]? columns = null) =>
        table is null ? Writer.Of(kind) : For(new WriteLabel(kind, table, columns ?? []));

    /// <summary>For raw SQL that declares no tables. The text must be without its literals.</summary>
    public Writer ForStatement(string sql) =>
        For(new WriteLabel(WriteKind.Raw, null, [], sql.Length > MaxStatementLength ? sql[..MaxStatementLength] : sql));

    /// <summary>For what the triggers do that a write fires.</summary>
    public Writer ForTriggerOf(Writer writer) =>
        this[writer] is { Table: { } table } label ? For(WriteKind.Trigger, table, label.Columns).On(writer.Node) : writer;

    /// <summary>Numbers are reused in turn, so that nodes may come and go for ever.</summary>
    public int NumberOfNode(string name)
    {
        if (_nodeNumbers.TryGetValue(name, out var known))
        {
            return known;
        }

        lock (_gate)
        {
            _lastNode = (_lastNode % (Writer.Nodes - 1)) + 1;
            if (_nodes[_lastNode] is { } oldest)
            {
                _nodeNumbers.TryRemove(oldest, out _);
            }

            _nodes[_lastNode] = name;
            _nodeNumbers[name] = _lastNode;
            return _lastNode;
        }
    }

    /// <summary>Null for this node.</summary>
    public string? NodeOf(Writer writer) => _nodes[writer.Node];

    /// <summary>Notes the name of a table or a column, so that another node's labels can be spelled out.</summary>
    public void Learn(string name)
    {
        if (Volatile.Read(ref _nameCount) < MaxNames && _names.TryAdd(HashOf(name), name))
        {
            Interlocked.Increment(ref _nameCount);
        }
    }

    public string? NameOf(uint hash) => _names.GetValueOrDefault(hash);

    private Writer For(WriteLabel label)
    {
        if (_numbers.TryGetValue(label, out var known))
        {
            return new Writer(known);
        }

        var hasDetails = label.Columns.Length > 0 || label.Statement is not null;
        lock (_gate)
        {
            if (_numbers.TryGetValue(label, out known))
            {
                return new Writer(known);
            }

            if (_count < (hasDetails ? MaxDetailed : Writer.NodeLeft.Label) && (label.Statement is null || _statements < MaxStatements))
            {
                return Add(label);
            }
        }

        return hasDetails ? For(label.Kind, label.Table) : Writer.Of(label.Kind);
    }

    private Writer Add(WriteLabel label)
    {
        var labels = _labels;
        if (_count == labels.Length)
        {
            Array.Resize(ref labels, 2 * _count);
        }

        labels[_count] = label;
        _labels = labels;
        _statements += label.Statement is null ? 0 : 1;
        _numbers[label] = _count;
        return new Writer(_count++);
    }
}
