using System.Collections.Concurrent;
using System.Linq.Expressions;
using System.Reflection;

namespace Bullpen.Databases;

/// <summary>Reads a chain of fields and properties by name, since the cache references no driver.</summary>
/// <typeparam name="T">A type that can be null.</typeparam>
/// <param name="path">Such as <c>Connector.InTransaction</c>.</param>
internal sealed class HiddenMember<T>(string path)
{
    private const BindingFlags Declared = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    private readonly ConcurrentDictionary<Type, Reader> _readers = new();
    private Reader? _last;

    public bool IsOn(object target) => ReaderFor(target.GetType()).Read is not null;

    /// <summary>Null if a member is missing or null.</summary>
    public T? Of(object target) => ReaderFor(target.GetType()).Read is { } read ? read(target) : default;

    /// <summary>The first member that the type lacks, or the last one if that has another type. Null if all is there.</summary>
    public string? MissingFrom(Type type) => ReaderFor(type).Missing;

    /// <summary>The type of the last member, if all is there.</summary>
    public Type? TypeOn(Type type) => ReaderFor(type).MemberType;

    private static MemberInfo? Find(Type? type, string name) =>
        type is null ? null : (MemberInfo?)type.GetProperty(name, Declared) ?? type.GetField(name, Declared) ?? Find(type.BaseType, name);

    private Reader ReaderFor(Type type)
    {
        var reader = _last;
        if (reader?.Type != type)
        {
            reader = _readers.GetOrAdd(type, Compile);
            _last = reader;
        }

        return reader;
    }

    private Reader Compile(Type type)
    {
        var target = Expression.Parameter(typeof(object));
        var end = Expression.Label(typeof(T));
        var variables = new List<ParameterExpression>();
        var steps = new List<Expression>();
        Expression value = Expression.Convert(target, type);
        var names = path.Split('.');
        foreach (var name in names)
        {
            if (Find(value.Type, name) is not { } member)
            {
                return new Reader(type) { Missing = name };
            }

            // Each is read once, since another thread may close the connection meanwhile.
            var access = Expression.MakeMemberAccess(value, member);
            var variable = Expression.Variable(access.Type);
            variables.Add(variable);
            steps.Add(Expression.Assign(variable, access));
            if (!variable.Type.IsValueType)
            {
                var isNull = Expression.ReferenceEqual(variable, Expression.Constant(null));
                steps.Add(Expression.IfThen(isNull, Expression.Return(end, Expression.Default(typeof(T)))));
            }

            value = variable;
        }

        if (!typeof(T).IsAssignableFrom(value.Type))
        {
            return new Reader(type) { Missing = names[^1] };
        }

        steps.Add(Expression.Label(end, Expression.Convert(value, typeof(T))));
        var read = Expression.Lambda<Func<object, T>>(Expression.Block(variables, steps), target).Compile();
        return new Reader(type, read, value.Type);
    }

    private sealed record Reader(Type Type, Func<object, T>? Read = null, Type? MemberType = null, string? Missing = null);
}
