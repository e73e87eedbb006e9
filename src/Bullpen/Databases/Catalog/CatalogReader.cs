using System.Data.Common;

namespace Bullpen.Databases;

/// <summary>How to read one kind of database's catalog. Its statements change nothing, and take no lock on a table.</summary>
internal abstract class CatalogReader
{
    /// <summary>What the login must be allowed, for the warning when it is not.</summary>
    public abstract string NeededRight { get; }

    /// <summary>What to run before and after, inside a transaction that a failed statement would otherwise abort.</summary>
    public virtual (string Begin, string End)? TransactionGuard => null;

    /// <summary>Whether it checks the rows against the foreign keys itself, rather than take the database's word.</summary>
    public virtual bool ChecksRows => false;

    /// <summary>Costs far less than <see cref="ReadAsync"/>, and differs whenever that would.</summary>
    public abstract ValueTask<CatalogVersion> ReadVersionAsync(CatalogConnection connection);

    public abstract ValueTask<CatalogBuilder> ReadAsync(CatalogConnection connection);

    /// <summary>Whether a failure says that the catalog will stay unreadable, rather than that the database is busy or away.</summary>
    public abstract bool IsRefusal(DbException failure);

    /// <summary>Whether the SQL lets its session write rows that break a foreign key.</summary>
    public virtual bool SuspendsForeignKeys(string sql) => false;

    /// <summary>Whether connections with these settings can write rows that break a foreign key.</summary>
    public virtual bool IgnoresForeignKeys(ConnectionSettings settings) => false;

    /// <summary>Makes closed connections that lead where the sample does. Null if no other connection can.</summary>
    public virtual Func<DbConnection>? OwnConnectionsLike(DbConnection sample) => OwnConnections.Like(sample);
}

/// <param name="Schema">Changes with the database's objects, and is the same for every role.</param>
/// <param name="Role">What else of the session the catalog depends on.</param>
internal readonly record struct CatalogVersion(string Schema, string Role);

/// <summary>The login may not see all of the catalog, though the database raised no error.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1064", Justification = "It never leaves the library.")]
internal sealed class CatalogHiddenException(string message) : Exception(message);
