using System.Collections;
using System.Data.Common;
using System.Runtime.InteropServices;

namespace Bullpen.Databases.Sqlite;

/// <summary>SQLite through Microsoft.Data.Sqlite, whose pool resets nothing.</summary>
internal sealed class SqliteProfile() : DatabaseProfile("SQLite")
{
    private const string TemporaryObjects = """
        SELECT 1 FROM temp.sqlite_master UNION ALL SELECT 1 FROM pragma_database_list WHERE name NOT IN ('main', 'temp')
        """;

    private static readonly HiddenMember<SafeHandle> Handle = new("Handle");
    private static readonly HiddenMember<ICollection> Commands = new("_commands");

    public override bool IsKnown => true;

    public override SqlDialect Sql { get; } = new SqliteDialect();

    public override CatalogReader Catalog => field ??= new SqliteCatalogReader(Sql.Syntax);

    public override bool HasReadCommitted => false;

    public override bool PoolKeepsIsolation => false;

    public override ConnectionFacts Describe(DbConnection connection, ConnectionSettings settings)
    {
        var source = settings["Data Source"] ?? connection.DataSource;
        var isPrivate = IsPrivateMemory(source, settings);
        return new ConnectionFacts(FileNameOf(source))
        {
            IsPrivate = isPrivate,
            PoolResetsSession = isPrivate || settings.Is("Pooling", "false"),
            Location = Path.GetFullPath(Path.Combine(".", connection.DataSource)),
        };
    }

    public override object? PhysicalConnectionOf(DbConnection connection) => Handle.Of(connection);

    public override bool IsClosed(object physicalConnection) => physicalConnection is SafeHandle { IsClosed: true };

    public override bool? IsInTransaction(DbConnection connection)
    {
        try
        {
            return Handle.Of(connection) is { } handle ? SqliteCalls.IsInTransaction(handle) : null;
        }
        catch (Exception exception) when (exception is ObjectDisposedException or NullReferenceException or ArgumentNullException)
        {
            // Its owner closed it while another thread was asking.
            return false;
        }
    }

    // An unfinished SELECT pins its connection to a snapshot, so that a later read on it can be older than its stamp.
    public override int CountPinningReaders(DbConnection connection) =>
        Commands.Of(connection) is { Count: > 0 } commands ? commands.Cast<object>().Count(SqliteCalls.IsReading) : 0;

    public override bool MayHaveTemporaryObjects(DbConnection connection)
    {
        using var command = connection.CreateCommand();
        command.CommandText = TemporaryObjects;
        return command.ExecuteScalar() is not null;
    }

    // It runs in this process, so no answer is ever lost.
    public override bool IsSettled(Exception failure) => true;

    public override string? MissingMember(Type connection)
    {
        if (connection.FullName != "Microsoft.Data.Sqlite.SqliteConnection")
        {
            return null;
        }

        return Handle.MissingFrom(connection)
            ?? Commands.MissingFrom(connection)
            ?? SqliteCalls.MissingMember(Handle.TypeOn(connection)!, Commands.TypeOn(connection)!);
    }

    // The watcher reads Microsoft.Data.Sqlite's connection strings, so another vendor's provider is refused.
    public override WatchDialect CreateWatchDialect(string? provider) =>
        provider == "Microsoft.EntityFrameworkCore.Sqlite" ? new SqliteWatchDialect() : base.CreateWatchDialect(provider);

    private static bool IsUri(string source) => source.StartsWith("file:", StringComparison.OrdinalIgnoreCase);

    private static string FileNameOf(string source)
    {
        var path = IsUri(source) ? Uri.UnescapeDataString(source[5..].Split('?')[0]) : source;
        if (File.Exists(path))
        {
            return Path.GetFileName(File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path);
        }

        return Path.GetFileName(path.Replace("|DataDirectory|", "", StringComparison.OrdinalIgnoreCase));
    }

    private static bool IsPrivateMemory(string source, ConnectionSettings settings)
    {
        var isInMemory = settings.Is("Mode", "Memory") || (IsUri(source) && source.Contains("memory", StringComparison.OrdinalIgnoreCase));
        var isShared = settings.Is("Cache", "Shared") || source.Contains("cache=shared", StringComparison.OrdinalIgnoreCase);
        return source is "" or ":memory:" || (isInMemory && !isShared);
    }
}
