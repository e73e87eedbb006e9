namespace Bullpen.Databases;

/// <summary>What one poll learnt. It covers every commit that had landed when the poll began.</summary>
/// <param name="Position">Where the next poll starts, or null if a change may still arrive unlogged.</param>
/// <param name="Gap">Why the changes since the last position cannot be told, or null.</param>
/// <param name="Relations">Those of the tables asked for that exist.</param>
/// <param name="Changes">Empty after a gap.</param>
/// <param name="NeedsPruning">Whether the log is due for it.</param>
internal sealed record PollResult(
    string? Position, string? Gap, IReadOnlyList<Relation> Relations, IReadOnlyList<Change> Changes, bool NeedsPruning = false);

/// <summary>A table or view, as the database's catalog shows it.</summary>
/// <param name="Wanted">What was asked for.</param>
/// <param name="Schema">Its real schema, or null where there are none.</param>
/// <param name="Name">Its real name.</param>
/// <param name="State">Whether its changes are logged.</param>
/// <param name="Version">Differs whenever its rows may have changed unlogged: by DDL, or while a trigger was off.</param>
internal record Relation(WatchedTable Wanted, string? Schema, string Name, RelationState State, string Version)
{
    public string DisplayName => Schema is null ? Name : $"{Schema}.{Name}";

    public bool IsMappedButNotInstalled => State == RelationState.NotInstalled && Wanted.IsMapped;

    public static RelationState StateOf(bool canBeWatched, bool isInstalled)
    {
        if (!canBeWatched)
        {
            return RelationState.Unwatchable;
        }

        return isInstalled ? RelationState.Watched : RelationState.NotInstalled;
    }
}

internal enum RelationState
{
    Watched,
    NotInstalled,

    /// <summary>A view, say, whose changes no installation could log.</summary>
    Unwatchable,
}

/// <summary>
/// A change to a row, or with <see cref="ChangeKind.All"/> to any. It names its columns, so it is safe to read under
/// any model.
/// </summary>
/// <param name="Table">The bare name.</param>
/// <param name="Kind">What happened.</param>
/// <param name="Old">The row's primary key before, as far as it is known.</param>
/// <param name="New">Its primary and foreign keys after, as far as they are known.</param>
/// <param name="Unchanged">The columns that an update is known to have left alone.</param>
internal sealed record Change(
    string Table,
    ChangeKind Kind,
    Dictionary<string, object?>? Old = null,
    Dictionary<string, object?>? New = null,
    ICollection<string>? Unchanged = null)
{
    /// <summary>
    /// A poll that finds more for one table invalidates the whole table. All tables share the cells of keys,
    /// so marking that many would invalidate other tables' entries too.
    /// </summary>
    public const int MaxPerTable = 2000;

    public bool MayHaveChanged(string column) => Unchanged?.Contains(column) != true;
}

internal enum ChangeKind
{
    All,
    Insert,
    Update,
    Delete,
}

/// <summary>Why a watcher cannot tell what has changed, in an operator's words.</summary>
internal static class Gaps
{
    public const string NoPosition = "Nothing is known of its earlier changes.";
    public const string OtherDatabase = "It was restored or replaced, its server has restarted, or its log was installed anew.";
    public const string SchemaChanged = "Its schema or triggers have changed, or it was restored.";
    public const string Pruned = "Its log was pruned of changes that this node had not read.";
    public const string Overflowed = "Its log was full, so some changes were not logged.";
}
