using System.Linq.Expressions;
using System.Reflection;

namespace Bullpen.Parity.Tests.Model;

/// <summary>A chain of properties, such as <c>Specs.Colour</c>.</summary>
internal sealed record MemberPath(params PropertyInfo[] Chain)
{
    public Type Type => Chain[^1].PropertyType;

    public Expression On(Expression target) => Chain.Aggregate(target, Expression.Property);

    /// <summary>Makes the parts on the way that are missing.</summary>
    public void Set(object target, object value)
    {
        foreach (var part in Chain[..^1])
        {
            if (part.GetValue(target) is null)
            {
                part.SetValue(target, Activator.CreateInstance(part.PropertyType));
            }

            target = part.GetValue(target);
        }

        Chain[^1].SetValue(target, value);
    }

    public override string ToString() => string.Join('.', Chain.Select(property => property.Name));
}

/// <summary>The model's shape, read from its classes, so that a new property is tested without a new generator.</summary>
internal static class Members
{
    public static PropertyInfo[] Key(Type type) => [.. type.GetCustomAttribute<PrimaryKeyAttribute>().PropertyNames.Select(type.GetProperty)];

    public static object[] KeyOf(Row row) => [.. Key(row.GetType()).Select(property => property.GetValue(row))];

    public static IEnumerable<PropertyInfo> All(Type type) => type.GetProperties().OrderBy(property => property.Name, StringComparer.Ordinal);

    /// <summary>The element type of a list of objects, or null.</summary>
    public static Type ElementOf(Type type) => !Values.IsScalar(type) && type.IsGenericType ? type.GenericTypeArguments[0] : null;

    public static bool IsRow(Type type) => type?.IsAssignableTo(typeof(Row)) == true;

    public static IEnumerable<PropertyInfo> Navigations(Type type) => All(type).Where(property => IsRow(ElementOf(property.PropertyType) ?? property.PropertyType));

    /// <summary>What is stored with the entity: its scalars, and its owned, complex and JSON parts with theirs.</summary>
    public static IEnumerable<MemberPath> Own(Type type) => All(type).Except(Navigations(type)).SelectMany(property =>
        Values.IsScalar(property.PropertyType) || ElementOf(property.PropertyType) is not null
            ? [new MemberPath(property)]
            : Under(property, Own(property.PropertyType)).Prepend(new MemberPath(property)));

    public static IEnumerable<MemberPath> Scalars(Type type) => Own(type).Where(path => Values.IsScalar(path.Type));

    /// <summary>Its own members, its navigations, and the scalars one reference away.</summary>
    public static IEnumerable<MemberPath> Reachable(Type type) => Own(type).Concat(Navigations(type).SelectMany(navigation =>
        Under(navigation, IsRow(navigation.PropertyType) ? Scalars(navigation.PropertyType) : []).Prepend(new MemberPath(navigation))));

    private static IEnumerable<MemberPath> Under(PropertyInfo parent, IEnumerable<MemberPath> paths) => paths.Select(path => new MemberPath([parent, .. path.Chain]));
}
