using Bullpen.Databases;
using Bullpen.Runtime;

namespace Bullpen.Watching;

/// <summary>Reads a log from where it left off, and marks the cells of what it finds. One poll at a time.</summary>
internal sealed class Follower(CacheCore cache, WatchedDatabase database, WatchDialect dialect, WatchPosition? resumed)
{
    private readonly HashSet<string> _warnedOf = [];
    private WatchedTable[] _modelTables = [];
    private WatchedTable[] _tables = [];
    private volatile WatchPosition? _position = resumed;
    private string? _lastGap;
    private bool _isUnbroken;

    /// <summary>Moves only after the cells are marked.</summary>
    public WatchPosition? Position => _position;

    public void NoteBreak() => _isUnbroken = false;

    public PollResult Advance(SqlRunner sql, WatchedTable[] modelTables)
    {
        var marker = new ChangeMarker(database.Cells, modelTables, dialect.EnforcesForeignKeys);
        var result = dialect.Read(sql, TablesFor(modelTables), _position?.Log, _isUnbroken);
        if (result.Gap is not null)
        {
            marker.Cells.Add(database.Cells.Whole);
        }

        foreach (var change in result.Changes)
        {
            marker.Add(change);
        }

        var (versions, markedBy) = (CompareVersions(result, marker), WidenForNewModels(result, marker));
        if (marker.Cells.Count > 0)
        {
            cache.Stamps.Invalidate(marker.Cells);
        }

        if (result.Gap is not null && result.Gap != _lastGap)
        {
            WatchLog.Emptied(cache.Logger, database.Cells.Name, result.Gap);
        }

        (_position, _modelTables, _lastGap, _isUnbroken) = (new WatchPosition(result.Position, versions, markedBy), modelTables, result.Gap, true);
        return result;
    }

    private static bool IsHeard(Relation relation) =>
        relation.State == RelationState.Watched
        || (relation is { State: RelationState.Unwatchable, Wanted.IsMapped: true } && relation.Wanted.Mappings.All(mapping => mapping.DeclaresSources));

    private static ILookup<string, string> ByCellName(Dictionary<string, string> versions) => versions.ToLookup(pair => ChangeMarker.CellName(pair.Key), pair => pair.Value);

    // The models' tables, and the names that a query or an entry from an earlier run has declared.
    private WatchedTable[] TablesFor(WatchedTable[] modelTables)
    {
        var declared = database.Cells.TableNames.Concat(_position?.Tables.Keys ?? Enumerable.Empty<string>())
            .DistinctBy(ChangeMarker.CellName).ExceptBy(modelTables.Select(table => ChangeMarker.CellName(table.Name)), ChangeMarker.CellName).ToList();
        return modelTables == _modelTables && _tables.Skip(modelTables.Length).Select(table => table.Name).ToHashSet().SetEquals(declared)
            ? _tables
            : _tables = [.. modelTables, .. declared.Select(WatchedTable.Declared)];
    }

    // A tier may hold entries of a model that was not met yet when a table was marked by other models' keys and columns.
    private Dictionary<string, ulong[]> WidenForNewModels(PollResult result, ChangeMarker marker)
    {
        var markedBy = _position?.MarkedBy.ToDictionary() ?? [];
        foreach (var (table, signatures) in _position?.MarkedBy ?? [])
        {
            if (marker.SignaturesOf(table).Except(signatures ?? []).Any())
            {
                marker.AddTable(table);
                markedBy.Remove(table);
            }
        }

        foreach (var table in result.Changes.Where(change => change.Kind != ChangeKind.All).Select(change => ChangeMarker.CellName(change.Table)).Distinct())
        {
            if (marker.SignaturesOf(table) is [_, ..] signatures)
            {
                markedBy[table] = signatures;
            }
        }

        return markedBy;
    }

    private void WarnOnce(string table)
    {
        if (_warnedOf.Add(table))
        {
            WatchLog.NotWatched(cache.Logger, table, database.Cells.Name);
        }
    }

    // A table that tells nothing is taken to have changed at every poll, which keeps the one-second bound.
    private Dictionary<string, string> CompareVersions(PollResult result, ChangeMarker marker)
    {
        var versions = result.Relations.GroupBy(relation => ChangeMarker.CellName(relation.Wanted.Name)).ToDictionary(
            same => same.First().Wanted.Name,
            same => same.All(IsHeard) ? string.Join(',', same.Select(relation => relation.Version).Distinct().Order(StringComparer.Ordinal)) : "");

        // It may exist for the application all the same, in a schema that an interceptor picks.
        var unseen = _tables.Where(table => table.Mappings.Any(mapping => !mapping.DeclaresSources)).Select(table => table.Name);
        foreach (var name in unseen.ExceptBy(versions.Keys.Select(ChangeMarker.CellName).ToList(), ChangeMarker.CellName))
        {
            versions[name] = "";
            WarnOnce(name);
        }

        var before = _position?.Tables ?? [];
        var (old, fresh) = (ByCellName(before), ByCellName(versions));
        foreach (var name in versions.Keys.UnionBy(before.Keys, ChangeMarker.CellName))
        {
            var (was, now) = (old[ChangeMarker.CellName(name)].FirstOrDefault(), fresh[ChangeMarker.CellName(name)].FirstOrDefault());
            if (now == "" || now != was)
            {
                marker.AddTable(name);
            }

            if (now != was && was is { Length: > 0 } && result.Gap is null)
            {
                WatchLog.TableEmptied(cache.Logger, name, database.Cells.Name);
            }
        }

        // A mapped table without its trigger is a fault, and is reported as one.
        foreach (var relation in result.Relations.Where(relation => !IsHeard(relation) && relation is not { State: RelationState.NotInstalled, Wanted.IsMapped: true }))
        {
            WarnOnce(relation.DisplayName);
        }

        return versions;
    }
}
