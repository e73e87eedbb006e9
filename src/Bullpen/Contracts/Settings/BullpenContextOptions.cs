using Microsoft.EntityFrameworkCore;

namespace Bullpen;

/// <summary>What the cache must be told about one kind of context.</summary>
public sealed class BullpenContextOptions
{
    /// <summary>
    /// Names the tenant, and is asked afresh for each read. Needed when an interceptor picks the
    /// database, schema or row-level security, since a hit runs no interceptor.
    /// </summary>
    public Func<DbContext, string?>? Tenant { get; set; }

    /// <summary>
    /// The context reads a replica that may lag, so it fills nothing. It hits only what was read through the same
    /// connection string.
    /// </summary>
    public bool IsReplica { get; set; }

    /// <summary>
    /// Declares that no procedure, block or function that the context calls changes its database session. Undeclared,
    /// a call stops that connection's hits until it closes, or for longer where the driver's pool resets nothing.
    /// </summary>
    public bool RoutinesKeepSession { get; set; }

    /// <summary>
    /// Declares that row-level security goes by the login alone, and by no variable or role that a session sets. Undeclared,
    /// a table whose policies bind the login is cached only for a <see cref="Tenant"/>.
    /// </summary>
    public bool LoginDecidesRowSecurity { get; set; }

    /// <summary>The database's real name, where the connection string gives none or a proxy's alias.</summary>
    public string? DatabaseName { get; set; }
}
