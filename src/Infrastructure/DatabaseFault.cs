namespace Infrastructure;

/// <summary>Why the database refused, in terms that hold for every provider.</summary>
public enum DatabaseFault
{
    None,
    Duplicate,
    MissingReference,
    OutOfRange,
    Deadlock,
    Unavailable,
    Unconfirmed,
    Cancelled,
}
