namespace Bullpen.Databases;

/// <summary>Something that a statement did to its database session, which may change what later reads return.</summary>
/// <param name="Kind">What it changed.</param>
/// <param name="Lifetime">How long that lasts.</param>
/// <param name="Name">For a tenant's setting, its name.</param>
internal sealed record SessionChange(SessionChangeKind Kind, SessionLifetime Lifetime = SessionLifetime.Session, string Name = "")
{
    public static readonly SessionChange Unknown = new(SessionChangeKind.Other);

    public static readonly SessionChange TemporaryObject = new(SessionChangeKind.TemporaryObject);
}

internal enum SessionChangeKind
{
    /// <summary>A role, a schema or a security variable: what a declared tenant answers for.</summary>
    TenantSetting,

    /// <summary>A temporary table or an attached database.</summary>
    TemporaryObject,

    /// <summary>The isolation level is now one that may read uncommitted rows.</summary>
    DirtyReads,

    /// <summary>The session now uses another database, while the driver goes on naming the old one.</summary>
    UnseenDatabase,

    Other,
}

internal enum SessionLifetime
{
    Transaction,

    /// <summary>As <see cref="Session"/>, but a rollback undoes it.</summary>
    SessionOnceCommitted,

    /// <summary>Until the session is reset or closed.</summary>
    Session,
}
