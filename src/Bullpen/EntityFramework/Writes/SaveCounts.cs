using System.Runtime.InteropServices;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Session;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Update;

namespace Bullpen.EntityFramework.Writes;

/// <summary>Counts the entities of one save, and reports them if it succeeds.</summary>
internal sealed class SaveCounts(CacheSession session)
{
    private readonly Dictionary<(EntityPolicy Entity, EntityState State), long> _entities = [];
    private Dictionary<Lookup, long>? _collections;
    private HashSet<IUpdateEntry>? _spanningTables;

    public void Note(IReadOnlyModificationCommand command)
    {
        for (var i = 0; i < command.Entries.Count; i++)
        {
            var entry = command.Entries[i];
            var policy = session.Model[entry.EntityType];
            if (entry.EntityState == EntityState.Unchanged || (policy.SpansTables && !(_spanningTables ??= []).Add(entry)))
            {
                continue;
            }

            CollectionsMarshal.GetValueRefOrAddDefault(_entities, (policy, entry.EntityState), out _)++;
            foreach (var collection in session.Model.CollectionsOver(entry.EntityType))
            {
                if (Moves(entry, collection))
                {
                    CollectionsMarshal.GetValueRefOrAddDefault(_collections ??= [], collection, out _)++;
                }
            }
        }
    }

    public void Report(Exception? failure)
    {
        foreach (var tally in session.Meter.Tallies)
        {
            tally.Totals.Add(TotalEvent.Save);
            if (failure is DbUpdateConcurrencyException conflict)
            {
                tally.Totals.Add(TotalEvent.OptimisticFailure);
                foreach (var name in conflict.Entries.Select(entry => session.Model[entry.Metadata].Name).Distinct())
                {
                    tally.OfEntity(name).Add(EntityEvent.OptimisticFailure);
                }
            }
            else if (failure is null)
            {
                ReportSaved(tally);
            }
        }
    }

    private static bool Moves(IUpdateEntry entry, Lookup collection)
    {
        var properties = collection.ForeignKey!.Properties;
        return entry.EntityState == EntityState.Modified
            ? properties.Any(entry.IsModified)
            : entry.GetCurrentValue(properties[^1]) is not null;
    }

    private void ReportSaved(Tally tally)
    {
        foreach (var ((entity, state), count) in _entities)
        {
            tally.OfEntity(entity.Name)
                .Add(
                    state switch
                    {
                        EntityState.Added => EntityEvent.Insert,
                        EntityState.Deleted => EntityEvent.Delete,
                        _ => EntityEvent.Update,
                    },
                    count);
        }

        foreach (var (collection, count) in _collections ?? [])
        {
            tally.OfLookup(RegionKind.Collection, collection.Name).Add(LookupEvent.Change, count);
        }
    }
}
