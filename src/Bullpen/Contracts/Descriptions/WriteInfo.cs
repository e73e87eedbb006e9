namespace Bullpen;

/// <summary>One kind of write to one table, and the misses that it has caused. It holds no key and no value.</summary>
public sealed class WriteInfo
{
    internal WriteInfo()
    {
    }

    /// <summary>How it was written.</summary>
    [Total(Total.Key)]
    public WriteKind Kind { get; internal init; }

    /// <summary>The table that it names, not one that a cascade or a trigger reached. Null if that is not known.</summary>
    [Total(Total.Key)]
    public string? Table { get; internal init; }

    /// <summary>The columns that an update set. Empty for an insert or a delete, and where they are not known.</summary>
    [Total(Total.Key)]
    public IReadOnlyList<string> Columns { get; internal init; } = [];

    /// <summary>For this node's raw SQL without declared tables, the start of its text, without literals.</summary>
    [Total(Total.Key)]
    public string? Statement { get; internal init; }

    /// <summary>The <see cref="NodeInfo.Name"/> of the node that wrote. Null if it was none of them.</summary>
    [Total(Total.Key)]
    public string? Node { get; internal init; }

    /// <summary>Reads that missed because of it.</summary>
    [Total(Total.Rank)]
    public long Misses { get; internal init; }

    /// <summary>In an operator's words, such as "an update of Players (Salary) on node web-1a2b3c".</summary>
    public override string ToString()
    {
        var target = (Table ?? "an unknown table") + (Columns.Count == 0 ? "" : $" ({string.Join(", ", Columns)})");
        var write = Kind switch
        {
            WriteKind.Insert => $"an insert into {target}",
            WriteKind.Update => $"an update of {target}",
            WriteKind.Delete => $"a delete from {target}",
            WriteKind.Bulk => $"a bulk write to {target}",
            WriteKind.Raw when Table is not null => $"raw SQL that declares {target}",
            WriteKind.Raw => "raw SQL without declared tables" + (Statement is null ? "" : $" ({Statement})"),
            WriteKind.Trigger => $"a trigger on {target}",
            WriteKind.Outside => $"an outside write to {target}",
            WriteKind.Schema => "a change of the schema",
            _ => "an unknown write",
        };
        return Node is null ? write : $"{write} on node {Node}";
    }
}

/// <summary>How a write was made.</summary>
public enum WriteKind
{
    /// <summary>It did not say, as a node of release 1.0.0 does not, or it is too long ago.</summary>
    Unknown,

    /// <summary><c>SaveChanges</c> inserted a row.</summary>
    Insert,

    /// <summary><c>SaveChanges</c> updated a row.</summary>
    Update,

    /// <summary><c>SaveChanges</c> deleted a row.</summary>
    Delete,

    /// <summary><c>ExecuteUpdate</c> or <c>ExecuteDelete</c>.</summary>
    Bulk,

    /// <summary>Raw SQL, or any code under <c>DeclareWrites</c>.</summary>
    Raw,

    /// <summary>A trigger that a write to the table fired.</summary>
    Trigger,

    /// <summary>Another program, as the watcher saw it.</summary>
    Outside,

    /// <summary>The database's catalog changed, or it was dropped.</summary>
    Schema,
}
