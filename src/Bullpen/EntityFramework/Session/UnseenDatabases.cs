using System.Data.Common;
using System.Runtime.CompilerServices;

namespace Bullpen.EntityFramework.Session;

/// <summary>
/// The connections that SQL has moved to a database which their driver does not name, so that their writes could land in any.
/// Such a driver selects the connection string's database each time it opens.
/// </summary>
internal static class UnseenDatabases
{
    private static readonly ConditionalWeakTable<DbConnection, object?> Moved = [];
    private static volatile bool _hasAny;

    public static void NoteMoved(DbConnection connection)
    {
        _hasAny = true;
        Moved.AddOrUpdate(connection, null);
    }

    public static void NoteOpened(DbConnection connection)
    {
        if (_hasAny)
        {
            Moved.Remove(connection);
        }
    }

    public static bool HasMoved(DbConnection connection) => _hasAny && Moved.TryGetValue(connection, out _);
}
