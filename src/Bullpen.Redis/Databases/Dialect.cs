using System.Data.Common;
using Bullpen.Databases;

namespace Bullpen.Redis.Databases;

/// <summary>All that is known of keeping the membership table in one kind of database.</summary>
internal abstract class Dialect
{
    public static readonly Dialect PostgreSql = new PostgreSqlMembership();
    public static readonly Dialect SqlServer = new SqlServerMembership();
    public static readonly Dialect MySql = new MySqlMembership();

    private static readonly Dictionary<DatabaseProfile, Dialect> ByProfile = new()
    {
        [DatabaseProfiles.PostgreSql] = PostgreSql,
        [DatabaseProfiles.SqlServer] = SqlServer,
        [DatabaseProfiles.MySql] = MySql,
    };

    /// <summary>The table's full name. Its schema is spelled out, since logins differ in their default.</summary>
    public abstract string Table { get; }

    /// <summary>Makes the table unless it exists, also when several nodes run it at once.</summary>
    public abstract string Script { get; }

    /// <summary>Writes a node's row. A statement that timed out may land after a later one, and must not undo it.</summary>
    public abstract string Write { get; }

    /// <summary>Deletes a row if its beat is unchanged and no transaction holds its fence.</summary>
    public abstract string Delete { get; }

    public string Read => $"SELECT id, name, beat, mode, holds, since FROM {Table}";

    /// <summary>Statements that change no row, and that fail unless the table is there with every right on it.</summary>
    public virtual IEnumerable<string> Checks =>
    [
        $"{Read} WHERE 1 = 0",
        $"INSERT INTO {Table} (id, name, beat, mode, holds, since) {Read} WHERE 1 = 0",
        $"UPDATE {Table} SET beat = beat, mode = mode, holds = holds WHERE 1 = 0",
        $"DELETE FROM {Table} WHERE 1 = 0",
    ];

    /// <summary>Null for a database that cannot list nodes.</summary>
    public static Dialect? Find(string? provider) => ByProfile.GetValueOrDefault(DatabaseProfiles.For(provider));

    public static Dialect Require(string? provider) => Find(provider) ?? throw new CacheSetupException(
        DatabaseProfiles.For(provider) == DatabaseProfiles.Sqlite
            ? "SQLite is for one node. Remove Redis:ConnectionString, or move to PostgreSQL, MySQL or SQL Server."
            : $"Several nodes need PostgreSQL, MySQL or SQL Server, not {provider}. Remove Redis:ConnectionString.");

    /// <summary>Takes a node's fence until the transaction ends.</summary>
    public abstract string Fence(long node);

    /// <summary>Whether the error says that the table or its database does not exist.</summary>
    /// <param name="error">The driver's.</param>
    /// <param name="wasReached">Whether this node has ever reached the table.</param>
    public abstract bool IsMissing(DbException error, bool wasReached);

    /// <summary>Whether the database answered, and refused the statement or the login.</summary>
    public abstract bool IsRefusal(DbException error);
}
