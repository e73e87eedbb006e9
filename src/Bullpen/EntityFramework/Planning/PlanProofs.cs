using Bullpen.Coherence;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.Runtime;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Makes the wide and the narrow proof of one plan's results.</summary>
internal sealed class PlanProofs(QueryPlan plan)
{
    private EntityProofs? _entities;

    public Proof For(in EntryAddress address, Scope source, in CatalogView catalog, RowSet?[] statements, ReadMoment moment)
    {
        if (address.LookupKey is not { } key)
        {
            return OfQuery(source, address.Region, catalog, new QueryArguments(address.Parameters), statements, moment);
        }

        var lookup = plan.Lookup!;
        var needs = plan.Catalog.For(catalog, source);
        var (cells, ownCell) = lookup.Dependencies.For(source, address.Region, catalog.Catalog, key, statements);
        NarrowProof? narrow;
        if (lookup is { Definition.Kind: RegionKind.Entity, Dependencies.IsSelfContained: true } && !statements[0]!.Value.IsEmpty)
        {
            narrow = OfEntity(source, address.Region, catalog, needs);
        }
        else
        {
            var arguments = address.Parameters is { } parameters ? new QueryArguments(parameters) : lookup.ArgumentsOf(key);
            int[] owner = lookup.Definition.Kind == RegionKind.Collection ? [lookup.Definition.OwnerCell(key)] : [];
            narrow = Narrow(source, catalog, [.. Required(source, address.Region, needs), .. owner], arguments, statements);
        }

        return new Proof(moment.Stamp, moment.ReadAt, needs.AddTo(cells), ownCell, narrow);
    }

    /// <summary>With no region, for a result that only a computed value keeps.</summary>
    public Proof OfQuery(
        Scope source, Region? region, in CatalogView catalog, QueryArguments arguments, RowSet?[] statements, ReadMoment moment)
    {
        var needs = plan.Catalog.For(catalog, source);
        var cells = needs.AddTo(plan.Dependencies.For(source, region, catalog.Catalog));
        var narrow = Narrow(source, catalog, Required(source, region, needs), arguments, statements);
        return new Proof(moment.Stamp, moment.ReadAt, cells, Narrow: narrow);
    }

    private static int[] Required(Scope source, Region? region, CatalogNeeds needs) =>
        [.. QueryDependencies.Start(source, region), .. needs.Cells];

    private NarrowProof? Narrow(Scope source, in CatalogView catalog, int[] required, QueryArguments arguments, RowSet?[] statements) =>
        plan.Narrow?.RulesFor(source, catalog).ProofFor(required, plan.Narrow.Layouts, statements, arguments);

    private EntityProofs? OfEntity(Scope source, Region region, in CatalogView catalog, CatalogNeeds needs)
    {
        // An entity's wide proof is already its own row, and only the deletion of another row's parent breaks that needlessly.
        if (plan.Narrow is null || plan.Analysis.Tables.All(use => use.Policy.CascadeSources.Count == 0))
        {
            return null;
        }

        var rules = plan.Narrow.RulesFor(source, catalog);
        if (_entities is not { } known || !known.IsFor(source, region, rules, needs))
        {
            known = new EntityProofs(plan, source, region, rules, needs);
            _entities = known;
        }

        return known;
    }

    /// <summary>Lists put many entities in their regions in passing, so their narrow proofs wait until one is needed.</summary>
    private sealed class EntityProofs(QueryPlan plan, Scope source, Region region, ProofRules rules, CatalogNeeds needs) : DeferredProof
    {
        // Weak, since an entry must not keep its model alive.
        private readonly WeakReference<QueryPlan> _plan = new(plan);
        private readonly WeakReference<ProofRules> _rules = new(rules);

        public override int Bytes => 256;

        public bool IsFor(Scope scope, Region other, ProofRules current, CatalogNeeds catalog) =>
            ReferenceEquals(scope, source) && other == region && catalog == needs
            && _rules.TryGetTarget(out var known) && ReferenceEquals(known, current);

        public override NarrowProof? MakeFor(CacheEntry entry)
        {
            if (!_plan.TryGetTarget(out var alive) || !_rules.TryGetTarget(out var known) || entry is not RowEntry stored)
            {
                return null;
            }

            var entity = alive.Entities.First(columns => columns.Type == alive.Lookup!.Definition.Target);
            var row = new RowReader(entity.Layout!, stored.Rows);
            var arguments = row.Read() && entity.ReadKey(row) is { } key ? alive.Lookup!.ArgumentsOf(key) : default;
            RowSet?[] statements = [.. alive.Statements.Select(each => stored.RowsOf(each.Index))];
            return known.ProofFor(Required(source, region, needs), alive.Narrow!.Layouts, statements, arguments);
        }
    }
}
