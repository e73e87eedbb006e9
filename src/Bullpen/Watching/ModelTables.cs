using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Watching;

/// <summary>Says which tables a model needs watched, as plain data that a <see cref="WatchDialect"/> can take.</summary>
internal static class ModelTables
{
    /// <summary>The tables that the model maps, then the names that it only declares.</summary>
    public static WatchedTable[] Of(ModelPolicy model, BullpenOptions options)
    {
        var joinedTo = model.Collections
            .Where(lookup => lookup.Navigation is ISkipNavigation && lookup.IsCached(options))
            .SelectMany(lookup => EntityPolicy.OwnTables(lookup.Target))
            .ToHashSet();
        var mapped = model.Model.GetRelationalModel().Tables
            .Select(table => new WatchedTable(table.Schema, table.Name, [MappingOf(model[table], joinedTo.Contains(table))]))
            .ToList();
        var declared = model.TableNames.Except(mapped.Select(table => table.Name), StringComparer.OrdinalIgnoreCase);
        return [.. mapped, .. declared.Select(WatchedTable.Declared)];
    }

    private static TableMapping MappingOf(TablePolicy policy, bool isJoinedTo)
    {
        var columns = policy.Table.Columns.ToDictionary(
            column => column.Name,
            column => Nullable.GetUnderlyingType(column.ProviderClrType) ?? column.ProviderClrType);
        var declaresSources = policy.Table.EntityTypeMappings
            .Select(mapping => mapping.TypeBase)
            .OfType<IEntityType>()
            .SelectMany(type => ModelPolicy.OwnerOf(type).GetAllBaseTypesInclusive())
            .Any(type => Annotations.GetTables(type, Annotations.Reads) is not null);
        return new TableMapping(policy.Keys, columns, policy.GeneratedColumns, isJoinedTo, declaresSources);
    }
}
