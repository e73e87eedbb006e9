using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>What a context may do with the cache at this moment.</summary>
/// <param name="Scope">Whose entries it uses.</param>
/// <param name="Bypass">Why it may not hit, or null.</param>
/// <param name="NoFill">Why what it reads from the database may not be stored, or null.</param>
/// <param name="InTransaction">Whether it may hold locks in the database.</param>
/// <param name="OwnWrites">What its transaction wrote, which some strategies leave unlocked.</param>
internal readonly record struct ReadAccess(
    Scope Scope, string? Bypass = null, string? NoFill = null, bool InTransaction = false, WriteSet? OwnWrites = null)
{
    /// <summary>Whether it may wait for another reader, who could otherwise be waiting for its locks.</summary>
    public bool MayWait => NoFill is null && !InTransaction;

    /// <summary>Why what it reads may not be stored at once, as a computed value is.</summary>
    public string? NoImmediateFill => NoFill ?? (InTransaction ? Reasons.TransactionMayHaveWritten : null);

    /// <summary>Whether its transaction has written something that the entry depends on.</summary>
    public bool HasWritten(CacheEntry entry) => OwnWrites is not null && entry.DependsOn(OwnWrites);

    public static ReadAccess Refused(Scope scope, string reason) => new(scope, reason, reason);
}

/// <summary>How far a read has come, which says how much of the connection's state is its own doing.</summary>
/// <param name="OpenedConnection">EF opened the connection for it, so no other code can have begun a transaction on that.</param>
/// <param name="HasResult">One of the connection's open results is its own.</param>
internal readonly record struct ReadProgress(bool OpenedConnection, bool HasResult);
