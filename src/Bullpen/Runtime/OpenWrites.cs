using System.Runtime.CompilerServices;
using Bullpen.Coherence;

namespace Bullpen.Runtime;

/// <summary>Tells a node that is stopping whether any write of its own may still commit, or has committed and not been announced.</summary>
internal sealed class OpenWrites
{
    // Weak, so that it needs no word of a set's end, and an abandoned set is still finalized.
    private readonly ConditionalWeakTable<WriteSet, object?> _sets = [];
    private volatile bool _isClosed;

    /// <summary>Throws once it is closed, so that the write sends no SQL.</summary>
    public void Add(WriteSet writes)
    {
        // In this order: either Close finds the set, or this finds it closed.
        _sets.Add(writes, null);
        if (_isClosed)
        {
            writes.Release();
            throw new ObjectDisposedException(
                nameof(Bullpen), "This node has stopped, so it cannot tell the others of a write. Nothing was written.");
        }
    }

    /// <summary>Lets no further write begin, and returns whether one is still open.</summary>
    /// <remarks>A set that can no longer be retained has made its announcement, since its last release does both under one lock.</remarks>
    public bool Close()
    {
        _isClosed = true;
        foreach (var (writes, _) in _sets)
        {
            if (writes.TryRetain())
            {
                writes.Release();
                return true;
            }
        }

        return false;
    }
}
