using System.Linq.Expressions;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Bullpen;

/// <summary>States the cache policy in the model.</summary>
public static class BullpenModelBuilderExtensions
{
    /// <summary>Caches the entity, and the types derived from it, by primary key.</summary>
    /// <param name="builder">The entity's builder.</param>
    /// <param name="strategy">How its writes behave.</param>
    /// <param name="region">The region's name; the entity's by default.</param>
    public static TBuilder IsCached<TBuilder>(
        this TBuilder builder, CacheStrategy strategy = CacheStrategy.ReadWrite, string? region = null)
        where TBuilder : EntityTypeBuilder
    {
        Annotations.SetCached(builder.Metadata, strategy, region);
        return builder;
    }

    /// <summary>Opts the entity out of <c>CacheAllEntities</c> and <c>CacheAllQueries</c>.</summary>
    public static TBuilder IsNotCached<TBuilder>(this TBuilder builder)
        where TBuilder : EntityTypeBuilder
    {
        Annotations.SetNotCached(builder.Metadata);
        return builder;
    }

    /// <summary>Caches a one-to-many or many-to-many collection, by owner.</summary>
    /// <param name="builder">The navigation's builder.</param>
    /// <param name="region">The region's name; one such as <c>Team.Players</c> by default.</param>
    public static NavigationBuilder IsCached(this NavigationBuilder builder, string? region = null)
    {
        Annotations.SetCached(builder.Metadata, CacheStrategy.ReadWrite, region);
        return builder;
    }

    /// <summary>Opts the collection out of <c>CacheAllEntities</c>.</summary>
    public static NavigationBuilder IsNotCached(this NavigationBuilder builder)
    {
        Annotations.SetNotCached(builder.Metadata);
        return builder;
    }

    /// <summary>Caches look-ups on exactly these properties, which must have a unique index or key.</summary>
    /// <param name="builder">The entity's builder.</param>
    /// <param name="properties">One property, or several as <c>e => new { e.A, e.B }</c>.</param>
    /// <param name="mutable">When false, changing the value throws before any SQL is sent.</param>
    public static EntityTypeBuilder<TEntity> HasNaturalId<TEntity>(
        this EntityTypeBuilder<TEntity> builder, Expression<Func<TEntity, object?>> properties, bool mutable = false)
        where TEntity : class
    {
        Annotations.AddNaturalId(builder.Metadata, properties.GetMemberAccessList().Select(member => member.Name), mutable);
        return builder;
    }

    /// <summary>Declares the tables behind the view, function or SQL that the entity is read from.</summary>
    public static TBuilder DependsOnTables<TBuilder>(this TBuilder builder, params string[] tables)
        where TBuilder : EntityTypeBuilder
    {
        Annotations.SetTables(builder.Metadata, Annotations.Reads, tables);
        return builder;
    }

    /// <summary>Declares that the function writes nothing, and that its result depends on its arguments and these tables alone.</summary>
    public static DbFunctionBuilder DependsOnTables(this DbFunctionBuilder builder, params string[] tables)
    {
        Annotations.SetTables(builder.Metadata, Annotations.Reads, tables);
        return builder;
    }

    /// <summary>
    /// Declares the tables that triggers or procedures write when the entity is written. Name its own
    /// table only if they change other rows of it.
    /// </summary>
    public static TBuilder AlsoWritesTables<TBuilder>(this TBuilder builder, params string[] tables)
        where TBuilder : EntityTypeBuilder
    {
        Annotations.SetTables(builder.Metadata, Annotations.Writes, tables);
        return builder;
    }
}
