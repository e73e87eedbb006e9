using System.Runtime.CompilerServices;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Says what a model's <c>HasTrigger</c> writes, where the model does not.</summary>
internal static class TriggerResults
{
    private static readonly ConditionalWeakTable<TablePolicy, Known> Last = [];

    /// <summary>The writes that follow from the table's triggers, at any depth. Null if they could be any.</summary>
    public static List<TableChange>? Of(TablePolicy table, CatalogView view)
    {
        if (!Last.TryGetValue(table, out var known) || known.Digest != view.Catalog.Digest || known.Declared != view.Declared)
        {
            known = new Known(view.Catalog.Digest, view.Declared, IsInCatalog(table, view.Catalog) ? Follow(table.Name, view) : null);
            Last.AddOrUpdate(table, known);
        }

        return known.Results;
    }

    // A trigger that the model names and the catalog does not may have been made since that was read.
    private static bool IsInCatalog(TablePolicy table, DatabaseCatalog catalog)
    {
        var found = catalog.TriggersOf(table.Name).Select(trigger => trigger.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var named = table.Table.Triggers.Select(trigger => trigger.GetDatabaseName());
        return !table.HasProcedures && found.Count > 0 && named.All(name => name is not null && found.Contains(name));
    }

    private static List<TableChange>? Follow(string table, CatalogView view)
    {
        var catalog = view.Catalog;
        var results = new List<TableChange>();
        var seen = new HashSet<string>();
        var pending = new Queue<(TableChange Change, bool IsResult)>([(new TableChange(table, WriteKinds.All), false)]);
        while (pending.TryDequeue(out var next))
        {
            var (change, isResult) = next;
            if (!seen.Add($"{change}{isResult}"))
            {
                continue;
            }

            foreach (var name in catalog.WithDescendants(change.Table))
            {
                results.AddRange(isResult ? catalog.WithAncestors(name).Select(each => change with { Table = each }) : []);
                foreach (var trigger in catalog.TriggersOf(name).Where(each => each.WhyOpaque is not null && each.Cause.Overlaps(change)))
                {
                    if (WriteCauses.DeclaredFor(trigger, catalog, view.Declared) is not { } declared)
                    {
                        return null;
                    }

                    Array.ForEach(declared, each => pending.Enqueue((new TableChange(each, WriteKinds.All), true)));
                }

                foreach (var effect in catalog.EffectsOf(name).Where(effect => effect.Cause.Overlaps(change)))
                {
                    // The table's own cascades are the model's to follow, and only for a delete.
                    pending.Enqueue((effect.Result, isResult || effect.Origin == EffectOrigin.Code));
                }

                var views = catalog.Named(name).Where(relation => relation.PassesOn != WriteKinds.None);
                foreach (var source in views.SelectMany(relation => relation.Query.Tables))
                {
                    pending.Enqueue((new TableChange(source, change.Kinds), true));
                }
            }
        }

        return results;
    }

    private sealed record Known(string Digest, IReadOnlyDictionary<string, string[]> Declared, List<TableChange>? Results);
}
