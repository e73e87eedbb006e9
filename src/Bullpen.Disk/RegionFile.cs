using System.Globalization;
using Microsoft.Data.Sqlite;

namespace Bullpen.Disk;

/// <summary>
/// One region's entries in a SQLite file, in the order of their writing. It has no journal, since a
/// file that meets any error or crash is thrown away; and no memory map, so that a damaged or full
/// disk gives an error code and never a signal. One caller at a time.
/// </summary>
internal sealed class RegionFile : IDisposable
{
    public const int Version = 1;

    private const int SliceRows = 1024;
    private const string Size = "length(key) + length(value)";

    // SQLite keeps this text in the file.
    private const string CreateTable = "CREATE TABLE entries "
        + "(id INTEGER PRIMARY KEY, key BLOB UNIQUE, stamp INTEGER, read_at INTEGER, used_at INTEGER, own_end INTEGER, value BLOB)";

    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, SqliteCommand> _commands = [];
    private long _lastId;
    private long _sweptTo;

    /// <param name="path">A file that exists.</param>
    /// <param name="size">What an earlier run left in it. With no entries, the file must be new.</param>
    public RegionFile(string path, (long Entries, long Bytes) size)
    {
        Entries = size.Entries;
        Bytes = size.Bytes;
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = path,
            Mode = SqliteOpenMode.ReadWrite,
            Pooling = false,
            DefaultTimeout = 1,
        };
        _connection = new SqliteConnection(settings.ConnectionString);
        try
        {
            _connection.Open();
            Execute("""
                PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY;
                PRAGMA mmap_size = 0; PRAGMA cache_size = -1024; PRAGMA cell_size_check = ON; PRAGMA trusted_schema = OFF
                """);
            if (Entries == 0)
            {
                Execute($"PRAGMA auto_vacuum = INCREMENTAL; PRAGMA user_version = {Version}; {CreateTable}");
            }

            if (Command("PRAGMA user_version").ExecuteScalar() is not (long)Version)
            {
                throw new InvalidDataException($"{path} is not of format version {Version}.");
            }

            _lastId = Command("SELECT max(id) FROM entries").ExecuteScalar() as long? ?? 0;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public long Entries { get; private set; }

    public long Bytes { get; private set; }

    public byte[]? Get(byte[] key) => Command("SELECT value FROM entries WHERE key = $0", key).ExecuteScalar() as byte[];

    /// <summary>Writes the rows, and drops the oldest for their room.</summary>
    public void Put(IEnumerable<DiskRow> rows, long maxEntries, long maxBytes)
    {
        Command("BEGIN").ExecuteNonQuery();
        var averageBytes = Math.Max(1, Bytes / Math.Max(1, Entries));
        var capacity = Math.Min(maxEntries, maxBytes / averageBytes);
        foreach (var row in rows.Where(row => row.Bytes <= maxBytes))
        {
            // An entry that was read back and overflows again is mostly still here, and far from being dropped.
            var (id, isSame) = Find(row);
            if (!isSame || row.EndFollowsUse || _lastId - id >= capacity / 2)
            {
                Delete("id = $0", id);
                Insert(row);
            }
        }

        while (DropOldest(maxEntries, maxBytes))
        {
        }

        Command("COMMIT").ExecuteNonQuery();
    }

    public void Remove(byte[] key) => Delete("key = $0", key);

    /// <summary>Drops one slice at most. False if the file was within the bounds.</summary>
    public bool DropOldest(long maxEntries, long maxBytes)
    {
        var entries = Entries;
        var bytes = Bytes;
        var last = 0L;
        if (entries <= maxEntries && bytes <= maxBytes)
        {
            return false;
        }

        using (var oldest = Command($"SELECT id, {Size} FROM entries ORDER BY id LIMIT $0", SliceRows).ExecuteReader())
        {
            while ((entries > maxEntries || bytes > maxBytes) && oldest.Read())
            {
                last = oldest.GetInt64(0);
                entries--;
                bytes -= oldest.GetInt64(1);
            }
        }

        if (Delete("id <= $0", last) == 0)
        {
            throw new InvalidDataException("The file holds fewer entries than were counted.");
        }

        return true;
    }

    /// <summary>
    /// Deletes the expired among the next slice of rows, and returns their share of it. Null at the end, after which it
    /// starts again.
    /// </summary>
    public double? SweepSlice(long now, long liveMilliseconds, long idleMilliseconds)
    {
        const string EndOfSlice = "SELECT max(id) FROM (SELECT id FROM entries WHERE id > $0 ORDER BY id LIMIT $1)";
        const string IsExpired = "id > $0 AND id <= $1 AND (coalesce(own_end, read_at + $3) <= $2 OR used_at + $4 <= $2)";

        var from = _sweptTo;
        _sweptTo = Command(EndOfSlice, from, SliceRows).ExecuteScalar() as long? ?? 0;
        if (_sweptTo == 0)
        {
            return null;
        }

        return (double)Delete(IsExpired, from, _sweptTo, now, liveMilliseconds, idleMilliseconds) / SliceRows;
    }

    /// <summary>Gives some of its free pages back to the file system.</summary>
    public void Shrink() => Execute("PRAGMA incremental_vacuum(4096)");

    public void Execute(string sql)
    {
        using var command = new SqliteCommand(sql, _connection);
        using var results = command.ExecuteReader();
        while (results.Read() || results.NextResult())
        {
        }
    }

    public void Dispose()
    {
        foreach (var command in _commands.Values)
        {
            command.Dispose();
        }

        _connection.Dispose();
    }

    private (long Id, bool IsSame) Find(DiskRow row)
    {
        const string Sql = "SELECT id, stamp = $1 AND read_at = $2 FROM entries WHERE key = $0";
        using var found = Command(Sql, row.Key, row.Stamp, row.ReadAt).ExecuteReader();
        return found.Read() ? (found.GetInt64(0), found.GetBoolean(1)) : default;
    }

    private void Insert(DiskRow row)
    {
        const string Sql = "INSERT INTO entries VALUES ($0, $1, $2, $3, $4, $5, $6)";
        _lastId++;
        Command(Sql, _lastId, row.Key, row.Stamp, row.ReadAt, row.UsedAt, row.OwnEnd, row.Value).ExecuteNonQuery();
        Entries++;
        Bytes += row.Bytes;
    }

    private int Delete(string condition, params ReadOnlySpan<object?> values)
    {
        var count = 0;
        using var deleted = Command($"DELETE FROM entries WHERE {condition} RETURNING {Size}", values).ExecuteReader();
        while (deleted.Read())
        {
            count++;
            Entries--;
            Bytes -= deleted.GetInt64(0);
        }

        return count;
    }

    private SqliteCommand Command(string sql, params ReadOnlySpan<object?> values)
    {
        if (!_commands.TryGetValue(sql, out var command))
        {
            command = new SqliteCommand(sql, _connection);
            _commands[sql] = command;
            for (var i = 0; i < values.Length; i++)
            {
                command.Parameters.Add(new SqliteParameter("$" + i.ToString(CultureInfo.InvariantCulture), null));
            }
        }

        for (var i = 0; i < values.Length; i++)
        {
            command.Parameters[i].Value = values[i] ?? DBNull.Value;
        }

        return command;
    }
}

/// <summary>An encoded entry. The stamp and times are there again for upkeep; a hit trusts only those under the value's checksum.</summary>
/// <param name="Key">The whole key.</param>
/// <param name="Value">The entry.</param>
/// <param name="Stamp">The logical time of its read.</param>
/// <param name="ReadAt">In the <see cref="Lineage"/>'s milliseconds.</param>
/// <param name="UsedAt">Its last hit.</param>
/// <param name="OwnEnd">When it expires, if it does not follow its region's time to live.</param>
/// <param name="EndFollowsUse">Whether a hit may have put off its expiry.</param>
internal sealed record DiskRow(byte[] Key, byte[] Value, long Stamp, long ReadAt, long UsedAt, long? OwnEnd, bool EndFollowsUse)
{
    public long Bytes => Key.Length + Value.Length;
}
