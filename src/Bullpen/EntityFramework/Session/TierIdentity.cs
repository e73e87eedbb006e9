using System.Runtime.CompilerServices;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;
using Bullpen.EntityFramework.Planning;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>
/// Gives a key what it needs outside this process. In memory a model is known by reference, and a
/// look-up by what it asks for. Elsewhere all that decides its SQL must be equal too.
/// </summary>
internal static class TierIdentity
{
    private static readonly ConditionalWeakTable<ModelPolicy, string> Fingerprints = [];

    public static void Prepare(CacheSession session, QueryPlan plan, in CacheKey key, DatabaseCatalog catalog)
    {
        if (!session.Cache.Regions.HasTiers)
        {
            return;
        }

        // A tier keeps no cells, and they are worked out again from the catalog. So an entry is found only under the one that it had.
        var scope = key.Scope;
        key.Shape.Format ??= plan.FormatFor(key.Shape);
        if (scope.CatalogDigest != catalog.Digest)
        {
            lock (scope)
            {
                scope.Digest = TierKey.Digest(OriginOf(session, scope), scope.Tenant, scope.Settings, catalog.Digest);
                scope.CatalogDigest = catalog.Digest;
            }
        }
    }

    /// <summary>Equal in two processes for the same model on the same database, whatever the tenant.</summary>
    public static string OriginOf(CacheSession session, Scope scope)
    {
        // Drivers turn some times into local ones.
        var model = Fingerprints.GetValue(session.Model, _ => Fingerprint(session.Context));
        return Convert.ToHexString(
            TierKey.Digest($"{EntryFormat.Version}", model, scope.Connection, scope.Location, TimeZoneInfo.Local.Id));
    }

    private static string Fingerprint(DbContext context)
    {
        try
        {
            return Convert.ToHexString(TierKey.Digest(Describe(context)));
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            // A model that cannot be described is like no other, and its tiers serve this process alone.
            return Guid.NewGuid().ToString();
        }
    }

    private static IEnumerable<string?> Describe(DbContext context)
    {
        var provider = context.GetService<IRelationalTypeMappingSource>().GetType();
        Type[] code = [context.GetType(), provider, typeof(RelationalConnection), typeof(TierIdentity)];
        var model = context.Model;
        return
        [
            .. code.Select(type => type.Module.ModuleVersionId.ToString()),
            model.ToDebugString(MetadataDebugStringOptions.ShortDefault),
            model.GetRelationalModel().ToDebugString(MetadataDebugStringOptions.ShortDefault),
            .. model.GetEntityTypes().SelectMany(type => Describe(type, context.GetType())),
        ];
    }

    private static IEnumerable<string?> Describe(IEntityType type, Type contextType) =>
    [
        type.GetSqlQuery(),
        type.GetFunctionName(),
        FilterText.Of(type.GetDiscriminatorValue()),
        $"{type.GetIsDiscriminatorMappingComplete()}",
        .. type.GetFlattenedProperties()
        .SelectMany(property => property.GetTableColumnMappings().Concat<IColumnMappingBase>(property.GetViewColumnMappings()))
            .Select(mapping => $"{mapping.Property.Name}={mapping.Column.Table.SchemaQualifiedName}.{mapping.Column.Name}"),
        .. type.GetDeclaredQueryFilters().Select(filter => FilterText.Of(filter.Expression, contextType)),
    ];
}
