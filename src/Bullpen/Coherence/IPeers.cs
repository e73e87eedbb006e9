namespace Bullpen.Coherence;

/// <summary>
/// The other nodes, as a writer sees them. A task fails with <see cref="UnconfirmedWriteException"/> if it cannot
/// be kept.
/// </summary>
internal interface IPeers
{
    /// <summary>While it has one, the others are sure to empty themselves should it fall silent.</summary>
    bool HasLease { get; }

    /// <summary>Tells of a commit. Completes once no node can serve what it replaced, whether or not anyone waits.</summary>
    Task Announce(Invalidation change);

    /// <summary>Locks cells on the other nodes, beside those that the owner holds already. Completes once that is in force.</summary>
    Task Hold(object owner, ulong[] cells);

    /// <summary>Ends an owner's hold, which invalidates its cells on the other nodes.</summary>
    void Release(object owner);

    /// <summary>SQL that keeps this node listed until the transaction that runs it ends. Null for another kind of database.</summary>
    string? FenceSql(string? provider);
}
