using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace Bullpen.Databases;

/// <summary>What some code that the database stores may do: a trigger's body, a function, a view's query or a policy.</summary>
internal sealed class CodeFacts
{
    public List<TableChange> Writes { get; } = [];

    /// <summary>The columns that a trigger sets in the row that it fires for.</summary>
    public HashSet<string> OwnColumns { get; } = new(StringComparer.OrdinalIgnoreCase);

    public bool SetsAnyOwnColumn { get; set; }

    public HashSet<string> Reads { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The functions and procedures that it may call, by whatever the reader looks them up by.</summary>
    public SortedSet<string> Calls { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Why it may write more than <see cref="Writes"/>, as a phrase such as "runs dynamic SQL".</summary>
    public string? WhyOpaque { get; set; }

    /// <inheritdoc cref="Sources.Unsteady"/>
    public string? Unsteady { get; set; }

    /// <inheritdoc cref="Sources.Session"/>
    public string? Session { get; set; }

    /// <inheritdoc cref="Sources.Definition"/>
    public ulong Definition { get; private set; }

    public static CodeFacts Opaque(string why) => new() { WhyOpaque = why };

    public void AddDefinition(string text) => Definition += XxHash3.HashToUInt64(MemoryMarshal.AsBytes(text.AsSpan()));

    /// <summary>Takes in all that its calls do, at any depth.</summary>
    /// <param name="find">The facts of a routine's own body, one for each overload.</param>
    public CodeFacts Follow(Func<string, IEnumerable<CodeFacts>> find)
    {
        var pending = new Queue<string>(Calls);
        while (pending.TryDequeue(out var call))
        {
            foreach (var called in find(call))
            {
                Add(called);
                foreach (var further in called.Calls.Where(Calls.Add))
                {
                    pending.Enqueue(further);
                }
            }
        }

        return this;
    }

    public Sources ToSources()
    {
        var unreadable = WhyOpaque is null ? null : $"code that {WhyOpaque}";
        var writes = Writes.Count == 0 ? null : "code that writes";
        return new Sources([.. Reads.Order(StringComparer.Ordinal)], Unsteady ?? unreadable ?? writes, Session, Definition);
    }

    private void Add(CodeFacts called)
    {
        Writes.AddRange(called.Writes);
        Reads.UnionWith(called.Reads);
        WhyOpaque ??= called.WhyOpaque;
        Unsteady ??= called.Unsteady;
        Session ??= called.Session;
        Definition += called.Definition;
    }
}
