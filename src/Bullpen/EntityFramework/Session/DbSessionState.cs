using System.Collections.Immutable;
using Bullpen.Contracts;
using Bullpen.Databases;

namespace Bullpen.EntityFramework.Session;

/// <summary>How a database session differs from a new one, as far as SQL sent through EF shows.</summary>
internal sealed record DbSessionState
{
    public static readonly DbSessionState Clean = new();
    public static readonly DbSessionState Unknown = new() { IsUnknown = true };

    /// <summary>The pool holds a changed session, and may hand it to a connection that is still closed.</summary>
    public static readonly DbSessionState MayBeInherited = Unknown with { IsInherited = true };

    public bool HasTemporaryObjects { get; init; }

    /// <summary>Equal for sessions whose role, schema and security variables were set alike. Null if none was set.</summary>
    public string? TenantSettings { get; private init; }

    public bool IsClean => !IsUnknown && !HasTemporaryObjects && TenantSettings is null;

    private bool IsUnknown { get; init; }

    private bool IsInherited { get; init; }

    private ImmutableSortedDictionary<string, string> Settings { get; init; } =
        ImmutableSortedDictionary.Create<string, string>(StringComparer.Ordinal);

    /// <param name="change">What a statement did.</param>
    /// <param name="statement">A digest of its SQL and parameters, which stands for the value that it set.</param>
    public DbSessionState With(SessionChange change, string statement)
    {
        switch (change.Kind)
        {
            case SessionChangeKind.TenantSetting:
                var settings = Settings.SetItem(change.Name, statement);
                return this with { Settings = settings, TenantSettings = string.Join(';', settings) };
            case SessionChangeKind.TemporaryObject:
                return this with { HasTemporaryObjects = true };
            default:
                return this with { IsUnknown = true };
        }
    }

    /// <summary>Why reads in this session can share no entry, or null.</summary>
    public string? WhyNotShared(bool hasTenant)
    {
        if (IsInherited)
        {
            return Reasons.ChangedPool;
        }

        if (IsUnknown || HasTemporaryObjects)
        {
            return Reasons.UnknownSession;
        }

        return TenantSettings is not null && !hasTenant ? Reasons.AlteredSession : null;
    }
}
