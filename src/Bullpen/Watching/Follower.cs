using Bullpen.Coherence;
using Bullpen.Databases;
using Microsoft.Extensions.Logging;
using static Bullpen.Databases.WatchedTable;

namespace Bullpen.Watching;

/// <summary>Reads a log from where it left off, and marks the cells of what it finds. One poll at a time.</summary>
internal sealed class Follower(DatabaseCells database, WatchDialect dialect, WatchPosition? resumed, Stamps stamps, ILogger logger)
{
    // The version of a table whose changes are not logged.
    private const string Unwatched = "";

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
        var marker = new ChangeMarker(database, modelTables, dialect);
        var result = dialect.Read(sql, TablesFor(modelTables), _position?.Log, _isUnbroken);
        if (result.Gap is not null)
        {
            marker.Cells.Add(database.Whole);
        }

        foreach (var change in result.Changes)
        {
            marker.Add(change);
        }

        var versions = VersionsOf(result);
        MarkChangedVersions(versions, marker, hasGap: result.Gap is not null);
        WarnOfUnwatched(result);
        var markedBy = WidenForNewModels(result, marker);
        if (marker.Cells.Count > 0)
        {
            stamps.Invalidate(marker.Writes);
        }

        if (result.Gap is not null && result.Gap != _lastGap)
        {
            WatchLog.Emptied(logger, database.Name, result.Gap);
        }

        _position = new WatchPosition(result.Position, versions, markedBy);
        _modelTables = modelTables;
        _lastGap = result.Gap;
        _isUnbroken = true;
        return result;
    }

    // A view that declares its sources counts, since those are watched in its place.
    private static bool IsWatched(Relation relation) => relation.State switch
    {
        RelationState.Watched => true,
        RelationState.Unwatchable => relation.Wanted.IsMapped && relation.Wanted.Mappings.All(mapping => mapping.DeclaresSources),
        _ => false,
    };

    private static string VersionOf(IEnumerable<Relation> sharingCells) => sharingCells.All(IsWatched)
        ? string.Join(',', sharingCells.Select(relation => relation.Version).Distinct().Order(StringComparer.Ordinal))
        : Unwatched;

    private static ILookup<string, string> ByCellName(Dictionary<string, string> versions) =>
        versions.ToLookup(pair => CellName(pair.Key), pair => pair.Value);

    // The models' tables, and the names that a query or an entry from an earlier run has declared.
    private WatchedTable[] TablesFor(WatchedTable[] modelTables)
    {
        var declared = database.TableNames
            .Concat(_position?.Tables.Keys ?? Enumerable.Empty<string>())
            .DistinctBy(CellName)
            .ExceptBy(modelTables.Select(table => CellName(table.Name)), CellName)
            .ToList();
        var declaredBefore = _tables.Skip(modelTables.Length).Select(table => table.Name).ToHashSet();
        if (modelTables != _modelTables || !declaredBefore.SetEquals(declared))
        {
            _tables = [.. modelTables, .. declared.Select(Declared)];
        }

        return _tables;
    }

    // Rows are marked by the keys and columns of the models met so far. A tier may hold entries of a model that
    // is met later, which those marks have missed. So the whole table is marked when such a model appears.
    private Dictionary<string, ulong[]> WidenForNewModels(PollResult result, ChangeMarker marker)
    {
        var before = _position?.MarkedBy ?? [];
        var markedBy = before.ToDictionary();
        foreach (var (table, signatures) in before)
        {
            if (marker.SignaturesOf(table).Except(signatures ?? []).Any())
            {
                marker.AddTable(table);
                markedBy.Remove(table);
            }
        }

        var markedByRow = result.Changes.Where(change => change.Kind != ChangeKind.All).Select(change => CellName(change.Table));
        foreach (var table in markedByRow.Distinct())
        {
            var signatures = marker.SignaturesOf(table);
            if (signatures.Length > 0)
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
            WatchLog.NotWatched(logger, table, database.Name);
        }
    }

    private Dictionary<string, string> VersionsOf(PollResult result)
    {
        var versions = result.Relations
            .GroupBy(relation => CellName(relation.Wanted.Name))
            .ToDictionary(same => same.First().Wanted.Name, VersionOf);

        // A mapped table that was not found may exist for the application all the same, in a schema that an interceptor picks.
        var mapped = _tables.Where(table => table.Mappings.Any(mapping => !mapping.DeclaresSources)).Select(table => table.Name);
        var found = versions.Keys.Select(CellName).ToList();
        foreach (var name in mapped.ExceptBy(found, CellName))
        {
            versions[name] = Unwatched;
            WarnOnce(name);
        }

        return versions;
    }

    // A table that is not watched is taken to have changed at every poll, which keeps the one-second bound.
    private void MarkChangedVersions(Dictionary<string, string> versions, ChangeMarker marker, bool hasGap)
    {
        var before = _position?.Tables ?? [];
        var oldVersions = ByCellName(before);
        var newVersions = ByCellName(versions);
        foreach (var name in versions.Keys.UnionBy(before.Keys, CellName))
        {
            var was = oldVersions[CellName(name)].FirstOrDefault();
            var now = newVersions[CellName(name)].FirstOrDefault();
            if (now == Unwatched || now != was)
            {
                marker.AddTable(name);
            }

            if (now != was && was is not (null or Unwatched) && !hasGap)
            {
                WatchLog.TableEmptied(logger, name, database.Name);
            }
        }
    }

    // A mapped table without its trigger is left out, since the watcher reports that as a fault.
    private void WarnOfUnwatched(PollResult result)
    {
        foreach (var relation in result.Relations.Where(relation => !IsWatched(relation) && !relation.IsMappedButNotInstalled))
        {
            WarnOnce(relation.DisplayName);
        }
    }
}
