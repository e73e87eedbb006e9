using System.Runtime.CompilerServices;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.EntityFramework.Session;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Reads;

/// <summary>Stores the entities of a result in their own regions, laid out as a look-up by key would have read them.</summary>
internal readonly struct EntityFill(
    CacheSession session, QueryPlan plan, Scope scope, Scope source, CatalogView catalog, ReadMoment moment, TierWrites tiers)
{
    private static readonly ConditionalWeakTable<EntityColumns, Projection?> Projections = [];

    public void Store(RowSet?[] statements)
    {
        // Under another library's compiler, the look-up that EF would run now may not be the one that it ran before.
        if (!plan.Analysis.ReadsOnlyTables || !session.Compilers.AreEfsOwn(session.Context))
        {
            return;
        }

        foreach (var entity in plan.Entities)
        {
            if (statements[entity.Statement] is { IsEmpty: false } rows
                && entity.Policy.ByPrimaryKey is { } lookup && lookup.IsCached(session.Cache.Options)
                && ProjectionFor(entity, lookup) is { } projection && projection.ByKey.UsesLookup(session.Cache.Options)
                && projection.ByKey.Catalog.For(catalog, source).Refusal(session.Options) is null
                && lookup.RegionIn(session.Cache.Regions) is { } region)
            {
                Store(entity, rows, projection, region);
            }
        }
    }

    // A query that EF buffers reads most types as object.
    private static bool Supplies(ColumnSlot found, ColumnSlot wanted)
    {
        if (wanted.Codec is null)
        {
            return found.IsRead;
        }

        var type = found.Codec?.Type;
        return type is not null && (type == wanted.Codec.Type || type == typeof(object) || wanted.Codec.Type == typeof(object));
    }

    private void Store(EntityColumns entity, RowSet rows, Projection projection, Region region)
    {
        var lookup = projection.ByKey.Lookup!;
        for (var row = new RowReader(plan.Statements[entity.Statement].Layout!, rows); row.Read();)
        {
            if (entity.ReadKey(row) is not { } returned || KeyWriter.Of(returned) is not { } values)
            {
                continue;
            }

            // A refresh is asked for after an outside write, so there a live entry proves nothing.
            var key = new CacheKey(scope, lookup.Shape, values);
            if (!plan.Directive.Refreshes && region.Peek(key) is not null)
            {
                continue;
            }

            var writer = new RowWriter(projection.ByKey.Statements[0].Layout!);
            if (writer.TryAdd(row, projection.Ordinals))
            {
                TierIdentity.Prepare(session, projection.ByKey, key, catalog.Catalog);
                var address = new EntryAddress(region, key, lookup.Subject, returned);
                var entry = projection.ByKey.EntryFor(address, source, catalog, [writer.ToRows()], writer.EstimatedBytes, moment);
                session.Offer(new Fill(null, region, entry, tiers));
            }
        }
    }

    private Projection? ProjectionFor(EntityColumns entity, Lookup lookup)
    {
        if (!Projections.TryGetValue(entity, out var projection))
        {
            projection = Project(entity, lookup);
            Projections.AddOrUpdate(entity, projection);
        }

        return projection;
    }

    // Null unless this query's rows hold all that the look-up reads, and passed every filter that it applies.
    private Projection? Project(EntityColumns entity, Lookup lookup)
    {
        // This query need not have returned every row that has the key.
        if (lookup.KeyMayRepeat)
        {
            return null;
        }

        var layout = plan.Statements[entity.Statement].Layout!;
        var byKey = entity.HasKeyIn(layout) ? KeyQueries.PlanFor(session, lookup, plan.Tracking) : null;
        if (byKey is not { Statements: [{ Layout: { } wanted }], Entities: [var own], Lookup.Dependencies.IsSelfContained: true }
            || !byKey.Analysis.Sources.IsSubsetOf(plan.Analysis.Sources)
            || RowConditions.Required(byKey.Lookup.Sql.Statements[0], own.KeyOrdinal)?.IsSubsetOf(plan.ConditionsOn(entity)) != true)
        {
            return null;
        }

        var ordinals = new int[wanted.Columns.Length];
        for (var i = 0; i < ordinals.Length; i++)
        {
            var column = wanted.Columns[i];
            ordinals[i] = own.Ordinals.Where(pair => pair.Value == i).Select(pair => entity.Ordinals.GetValueOrDefault(pair.Key, -1))
                .DefaultIfEmpty(-1).Max();
            var found = layout.Columns.ElementAtOrDefault(ordinals[i]);
            if (column.IsRead && !Supplies(found, column))
            {
                return null;
            }
        }

        return new Projection(byKey, ordinals);
    }

    private sealed record Projection(QueryPlan ByKey, int[] Ordinals);
}
