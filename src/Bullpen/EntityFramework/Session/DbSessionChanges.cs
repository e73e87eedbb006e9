using System.Data;
using System.Data.Common;
using System.Security.Cryptography;
using System.Text;
using Bullpen.Databases;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>What one statement does to its database session.</summary>
internal sealed class DbSessionChanges(CacheSession session, IReadOnlyList<SessionChange> changes, string? digest, bool mayUndo)
{
    /// <summary>Whether the connection must stay open until <see cref="Record"/>, since closing it would not end the changes.</summary>
    public bool OutliveConnection =>
        changes.Any(change => change.Kind == SessionChangeKind.DirtyReads)
        || session.CurrentDestination().Pool.KeepsChanges(isEnlisted: session.AmbientTransaction is not null);

    /// <summary>For code that cannot be seen into. Null if that is declared to leave the session alone.</summary>
    public static DbSessionChanges? OfRoutine(CacheSession session) =>
        session.Profile.Sql.RoutinesCanChangeSession && !session.Options.RoutinesKeepSession
            ? new DbSessionChanges(session, [SessionChange.Unknown], null, mayUndo: false)
            : null;

    /// <summary>For SQL that names what it changes. Null if its parameters show that to be harmless.</summary>
    public static DbSessionChanges? Of(CacheSession session, string sql, Dictionary<string, object?> parameters)
    {
        var raw = RawSql.Classify(sql, session.Profile.Sql, parameters);
        return raw.SessionChanges.Count == 0
            ? null
            : new DbSessionChanges(session, raw.SessionChanges, Digest(sql, parameters), raw.MayEndTransaction);
    }

    /// <summary>For when the session's last temporary table may have gone.</summary>
    public static void CheckTemporaryObjects(CacheSession session)
    {
        var connection = session.Connection.DbConnection;
        var pool = session.CurrentDestination().Pool;
        if (connection.State == ConnectionState.Open
            && pool.StateOf(connection) is { HasTemporaryObjects: true } state
            && session.Profile.IsInTransaction(connection) == false
            && !session.Profile.MayHaveTemporaryObjects(connection))
        {
            pool.Set(connection, state with { HasTemporaryObjects = false }, isEnlisted: false);
        }
    }

    /// <summary>Call it once the statement has run, or has failed at a point that is not known.</summary>
    public void Record(bool hasFailed)
    {
        var connection = session.Connection.DbConnection;
        var pool = session.CurrentDestination().Pool;
        var isEnlisted = session.AmbientTransaction is not null;
        var before = pool.StateOf(connection);
        var state = before;
        foreach (var change in changes)
        {
            if (change.Kind == SessionChangeKind.DirtyReads)
            {
                pool.NoteIsolation(connection, readsUncommitted: true);
                continue;
            }

            if (change.Kind == SessionChangeKind.UnseenDatabase)
            {
                UnseenDatabases.NoteMoved(connection);
            }

            var made = change.Kind == SessionChangeKind.TenantSetting && (hasFailed || digest is null) ? SessionChange.Unknown : change;
            session.ChangeInTransaction(made, digest ?? "", before);
            if (change.Lifetime != SessionLifetime.Transaction)
            {
                state = state.With(MayBeUndone(change, connection, isEnlisted) ? SessionChange.Unknown : made, digest ?? "");
            }
        }

        if (!ReferenceEquals(state, before))
        {
            pool.Set(connection, state, isEnlisted);
        }
    }

    private static string? Digest(string sql, Dictionary<string, object?> parameters) =>
        KeyWriter.Of([.. parameters.Values]) is { } values
            ? Convert.ToBase64String(
                SHA256.HashData([.. BitConverter.GetBytes(values.Number), .. values.Bytes ?? [], .. Encoding.UTF8.GetBytes(sql)]))
            : null;

    private bool MayBeUndone(SessionChange change, DbConnection connection, bool isEnlisted) =>
        change.Lifetime == SessionLifetime.SessionOnceCommitted
            && (mayUndo || isEnlisted || session.Profile.IsInTransaction(connection) != false);
}
