namespace Bullpen;

/// <summary>Why a read that looked in the cache went to the database.</summary>
public enum MissCause
{
    /// <summary>It had no entry, as far back as its region remembers.</summary>
    FirstRead,

    /// <summary>A write invalidated its entry, or overtook the read that was to store one.</summary>
    Invalidated,

    /// <summary>A write to what it reads was under way.</summary>
    Locked,

    /// <summary>Its entry's time to live or to idle ran out.</summary>
    Expired,

    /// <summary>A bound on entries or bytes needed its entry's room.</summary>
    PushedOut,

    /// <summary>An operator, the application or the audit evicted its entry, or the read asked for a refresh.</summary>
    Evicted,

    /// <summary>A node vanished or lost touch with the others, so any write may have gone untold.</summary>
    NodeLeft,

    /// <summary>Its last result could not be stored. <see cref="QueryInfo.Reason"/> says why.</summary>
    NotStored,
}
