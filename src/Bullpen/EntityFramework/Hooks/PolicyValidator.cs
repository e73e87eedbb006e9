using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;
using Microsoft.EntityFrameworkCore.Metadata.Conventions.Infrastructure;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>Fails the building of a model whose cache policy cannot work, and names the cure.</summary>
/// <remarks>It is a convention, since applications replace EF's validator. It runs after that one.</remarks>
internal sealed class PolicyValidator : IConventionSetPlugin, IModelFinalizedConvention
{
    public ConventionSet ModifyConventions(ConventionSet conventionSet)
    {
        conventionSet.ModelFinalizedConventions.Insert(0, this);
        return conventionSet;
    }

    public IModel ProcessModelFinalized(IModel model)
    {
        var faults = model.GetEntityTypes()
            .SelectMany(type => EntityFaults(type).Concat(NavigationFaults(type)).Concat(NaturalIdFaults(type)))
            .ToList();
        if (faults.Count > 0)
        {
            throw new InvalidOperationException(string.Join(Environment.NewLine, faults));
        }

        return model;
    }

    private static IEnumerable<string> EntityFaults(IEntityType type)
    {
        if (Annotations.GetMarking(type, type.ClrType) is not { IsCached: true } marking)
        {
            yield break;
        }

        var name = type.DisplayName();
        if (type.IsOwned())
        {
            yield return $"'{name}' is owned, so it cannot be cached by itself. "
                + $"Cache its owner, '{ModelPolicy.OwnerOf(type).DisplayName()}'.";
        }
        else if (type.FindPrimaryKey() is null)
        {
            yield return $"'{name}' has no key, so it cannot be cached as an entity. Give it a key, or mark its queries Cacheable().";
        }

        if (type.BaseType is { } baseType
            && Annotations.GetMarking(baseType) is { IsCached: true } inherited
            && inherited.Strategy != marking.Strategy)
        {
            yield return $"'{name}' is cached as {marking.Strategy}, but its base '{baseType.DisplayName()}' as {inherited.Strategy}. "
                + "Give the hierarchy one strategy.";
        }

        if (marking.Region is { } region && string.IsNullOrWhiteSpace(region))
        {
            yield return $"'{name}' names an empty region. Give the region a name, or leave it out.";
        }
    }

    private static IEnumerable<string> NavigationFaults(IEntityType type)
    {
        var name = type.DisplayName();
        var markedProperties = type.GetDeclaredProperties()
            .Where(property => Annotations.GetMarking(property, property.PropertyInfo) is not null);
        foreach (var property in markedProperties)
        {
            yield return $"'{name}.{property.Name}' is not a collection navigation. Mark the entity instead.";
        }

        var cachedNavigations = type.GetDeclaredNavigations()
            .Where(navigation => Annotations.GetMarking(navigation, navigation.PropertyInfo)?.IsCached == true);
        foreach (var navigation in cachedNavigations)
        {
            if (navigation.TargetEntityType.IsOwned() || type.IsOwned())
            {
                yield return $"'{name}.{navigation.Name}' belongs to an owned type, so it is cached with its owner. "
                    + $"Cache '{ModelPolicy.OwnerOf(type).DisplayName()}' instead.";
            }
            else if (!navigation.IsCollection)
            {
                yield return $"'{name}.{navigation.Name}' is a reference, not a collection. "
                    + $"Cache '{navigation.TargetEntityType.DisplayName()}' instead.";
            }
        }
    }

    private static IEnumerable<string> NaturalIdFaults(IEntityType type)
    {
        foreach (var (names, _) in Annotations.GetNaturalIds(type))
        {
            var id = $"The natural id ({string.Join(", ", names)}) of '{type.DisplayName()}'";
            var properties = names.Select(type.FindProperty).OfType<IProperty>().ToList();
            if (type.FindPrimaryKey() is null || type.IsOwned())
            {
                yield return $"{id} needs an entity that has a key and is not owned. Give it a key, or remove HasNaturalId.";
            }
            else if (properties.Count < names.Length)
            {
                yield return $"{id} names something that is not a mapped property. Name scalar properties only.";
            }
            else if (!EntityPolicy.UniqueKeys(type).Any(key => EntityPolicy.SameSet(key, properties)))
            {
                yield return $"{id} has no unique index. Add HasIndex(...).IsUnique() on exactly those properties, without a filter.";
            }
        }
    }
}
