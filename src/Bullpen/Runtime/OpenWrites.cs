using System.Runtime.CompilerServices;
using Bullpen.Coherence;

namespace Bullpen.Runtime;

/// <summary>Tells a node that is stopping whether any write of its own may still commit, or has committed and not been announced.</summary>
internal sealed class OpenWrites
{
    // Weak, so that it needs no word of a set's end, and an abandoned set is still finalized.
    private readonly ConditionalWeakTable<WriteSet, object?> _sets = [];

    public void Add(WriteSet writes) => _sets.Add(writes, null);

    /// <summary>A set that can no longer be retained has made its announcement, since its last release does both under one lock.</summary>
    public bool Any()
    {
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
