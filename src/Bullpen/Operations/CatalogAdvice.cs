using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Operations;

/// <summary>Names the triggers that invalidate their whole database, and the declaration that would narrow each.</summary>
internal static class CatalogAdvice
{
    public static IEnumerable<Advice> Of(CatalogStore catalogs, IEnumerable<ModelPolicy> models)
    {
        var known = models.ToList();
        return catalogs.LastViews
            .DistinctBy(view => (view.Catalog, view.Declared))
            .SelectMany(view => view.Catalog.OpaqueTriggers
                .Where(trigger => WriteCauses.DeclaredFor(trigger, view.Catalog, view.Declared) is null)
                .Select(trigger => Advise(trigger, view.Catalog, known)))
            .DistinctBy(advice => (advice.Subject, advice.Evidence));
    }

    private static Advice Advise(CatalogTrigger trigger, DatabaseCatalog catalog, List<ModelPolicy> models)
    {
        // Each partition has a copy of its table's trigger.
        var table = catalog.WithAncestors(trigger.Cause.Table)
            .Last(name => catalog.TriggersOf(name).Any(each => each.Name == trigger.Name));
        var entity = models
            .SelectMany(model => model.TablesNamed(table))
            .SelectMany(policy => policy.Table.EntityTypeMappings.Select(mapping => mapping.TypeBase))
            .OfType<IEntityType>()
            .Select(type => ModelPolicy.OwnerOf(type).GetRootType())
            .FirstOrDefault();
        return new Advice(
            AdviceKind.TriggerEmptiesCache,
            trigger.Name,
            $"It {trigger.WhyOpaque}, so each write to {table} that fires it invalidates every entry of the database.",
            $"modelBuilder.{BuilderOf(entity)}.AlsoWritesTables(...)",
            (entity is null ? $"Map {table}, and add" : "Add")
                + " this line to the model, with the tables that the trigger writes. Name none if it changes only its own row.");
    }

    private static string BuilderOf(IEntityType? entity) => entity switch
    {
        null => "Entity<T>()",
        { HasSharedClrType: true } => $"SharedTypeEntity<{entity.ClrType.Name.Split('`')[0]}>(\"{entity.Name}\")",
        _ => $"Entity<{entity.ClrType.Name}>()",
    };
}
