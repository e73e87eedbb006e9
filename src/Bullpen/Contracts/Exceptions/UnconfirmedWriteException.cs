namespace Bullpen;

/// <summary>
/// A write or eviction could not be confirmed to the other nodes, because this one has lost the
/// database that lists them. Treat its outcome as unknown: a commit may well have landed.
/// </summary>
public sealed class UnconfirmedWriteException : InvalidOperationException
{
    internal UnconfirmedWriteException(Exception? cause)
        : base(
            "The write may have been committed, but the other nodes could not be told: "
                + "this node cannot renew its lease in the membership table.",
            cause)
    {
    }
}
