namespace Bullpen;

/// <summary>How writes to an entity treat the entries that contain it.</summary>
public enum CacheStrategy
{
    /// <summary>Locked from the write to the end of its transaction; meanwhile readers go to the database.</summary>
    ReadWrite,

    /// <summary>Inserts and deletes work. An update throws before any SQL is sent.</summary>
    ReadOnly,

    /// <summary>Never locked, and invalidated after the commit, so the old value can be served for a moment.</summary>
    NonstrictReadWrite,

    /// <summary>Readers hit the last committed value while the transaction is open, and the new row after its commit.</summary>
    Transactional,
}
