using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>A part of a tree that EF turns into a parameter: fields, properties and conversions, from a constant or a static.</summary>
internal sealed class CapturedValue
{
    private static readonly ParameterExpression Source = Expression.Parameter(typeof(object), "source");

    private readonly Expression _path;
    private Func<object?, object?>? _read;

    private CapturedValue(string name, int root, Expression path, bool runsCode)
    {
        Name = name;
        Root = root;
        RunsCode = runsCode;
        _path = path;
        MayBeQuery = !path.Type.IsValueType && !path.Type.IsSealed;
        IsOftenQuery = CanHoldQuery(path.Type);
    }

    /// <summary>Of EF's parameter.</summary>
    public string Name { get; }

    /// <summary>Which of the tree's constants it starts from, or -1 if from a static member.</summary>
    public int Root { get; }

    /// <summary>Whether a getter leads to it.</summary>
    public bool RunsCode { get; }

    /// <summary>Whether the value itself has to be looked at, since EF makes a query or an expression part of the tree.</summary>
    public bool MayBeQuery { get; }

    /// <summary>Whether EF's own queries have its type. Only fields lead to such a value, so reading it runs no code.</summary>
    public bool IsOftenQuery { get; }

    /// <summary>Null if the part is anything else.</summary>
    /// <param name="name">Of EF's parameter.</param>
    /// <param name="part">As the caller wrote it.</param>
    /// <param name="firstConstant">The position among the tree's constants of the part's first.</param>
    public static CapturedValue? For(string name, Expression part, int firstConstant)
    {
        var root = -1;
        var runsCode = false;
        Expression? FromSource(Expression node)
        {
            switch (node)
            {
                case ConstantExpression constant:
                    root = firstConstant;
                    return Expression.Convert(Source, constant.Type);
                case MemberExpression member when !typeof(IQueryable).IsAssignableFrom(member.Type) && !MayChangeStruct(member):
                    runsCode |= member.Member is PropertyInfo;
                    if (member.Expression is null)
                    {
                        return member;
                    }

                    return FromSource(member.Expression) is { } owner ? member.Update(owner) : null;
                case UnaryExpression { NodeType: ExpressionType.Convert, Method: null } conversion:
                    return FromSource(conversion.Operand) is { } operand ? conversion.Update(operand) : null;

                // How EF's own Find and Load capture a key.
                case IndexExpression { Object: ConstantExpression key } item
                    when key.Type == typeof(ValueBuffer) && item.Arguments is [ConstantExpression { Value: int }]:
                    return item.Update(FromSource(key)!, item.Arguments);
                default:
                    return null;
            }
        }

        // Were the value a query, EF would have to run the same getter again.
        return FromSource(part) is { } path && !(runsCode && CanHoldQuery(part.Type))
            ? new CapturedValue(name, root, path, runsCode)
            : null;
    }

    /// <summary>Whether EF makes one parameter of the two when their constants are equal.</summary>
    public bool IsAlike(CapturedValue other) =>
        Root >= 0 && other.Root >= 0 && ExpressionEqualityComparer.Instance.Equals(_path, other._path);

    // Compiled only now, since many trees never come again.
    public object? Read(List<ConstantExpression> constants)
    {
        _read ??= Expression.Lambda<Func<object?, object?>>(Expression.Convert(_path, typeof(object)), Source).Compile();
        return _read(Root < 0 ? null : constants[Root].Value);
    }

    // EF calls the getter on a boxed copy, and compiled code would call it on the caller's own variable.
    private static bool MayChangeStruct(MemberExpression member) =>
        member is { Expression.Type: { IsValueType: true } owner, Member: PropertyInfo { GetMethod: { } getter } }
        && !IsReadOnly(owner)
        && !IsReadOnly(getter);

    // By name, since an assembly for an older framework has its own copy of the attribute.
    private static bool IsReadOnly(MemberInfo member) =>
        member.CustomAttributes.Any(attribute => attribute.AttributeType.Name == nameof(IsReadOnlyAttribute));

    private static bool CanHoldQuery(Type type) =>
        type.IsAssignableFrom(typeof(IQueryable))
        || typeof(Expression).IsAssignableFrom(type)
        || (type.IsGenericType && type.GetGenericTypeDefinition() == typeof(IEnumerable<>));
}
