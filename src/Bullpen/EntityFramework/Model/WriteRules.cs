using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.ChangeTracking.Internal;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.EntityFramework.Model;

/// <summary>
/// Refuses updates of read-only entities and immutable natural ids. The rules apply with the cache off too, so
/// that the switch changes no behaviour.
/// </summary>
internal static class WriteRules
{
    public static void Check(ModelPolicy model, IStateManager stateManager)
    {
        foreach (var entry in stateManager.GetEntriesForState(added: true, modified: true, deleted: true))
        {
            var policy = model[entry.EntityType];
            if (policy.Strategy == CacheStrategy.ReadOnly && Updates(entry, stateManager))
            {
                throw new CachePolicyException(ModelPolicy.OwnerOf(entry.EntityType).ShortName(), null);
            }

            if (entry.EntityState != EntityState.Modified)
            {
                continue;
            }

            foreach (var property in policy.ImmutableProperties)
            {
                // Update() marks every property, changed or not.
                if (entry.IsModified(property) && !property.GetValueComparer().Equals(entry.GetOriginalValue(property), entry[property]))
                {
                    throw new CachePolicyException(entry.EntityType.ShortName(), property.Name);
                }
            }
        }
    }

    public static (string Entity, string? Property)? FindBreach(ModelPolicy model, ITable table, string[] setColumns)
    {
        foreach (var column in table.Columns.Where(column => setColumns.Contains(column.Name)))
        {
            // A JSON column has no property of its own.
            var owners = column.PropertyMappings
                .Select(mapping => mapping.TableMapping.TypeBase)
                .DefaultIfEmpty(table.EntityTypeMappings.First().TypeBase)
                .Select(type => model[type.ContainingEntityType])
                .ToList();
            if (owners.All(owner => owner.Strategy == CacheStrategy.ReadOnly))
            {
                return (ModelPolicy.OwnerOf(owners[0].EntityType).ShortName(), null);
            }

            var immutable = owners
                .SelectMany(owner => owner.ImmutableProperties)
                .FirstOrDefault(property => table.FindColumn(property) == column);
            if (immutable is not null)
            {
                return (immutable.DeclaringType.ShortName(), immutable.Name);
            }
        }

        return null;
    }

    // Adding or removing an owned object updates its owner, unless the owner itself comes or goes.
    private static bool Updates(InternalEntityEntry entry, IStateManager stateManager) =>
        entry.EntityState == EntityState.Modified
        || (entry.EntityType.FindOwnership() is { } ownership
            && stateManager.FindPrincipalUsingRelationshipSnapshot(entry, ownership) is { EntityState: EntityState.Unchanged });
}
