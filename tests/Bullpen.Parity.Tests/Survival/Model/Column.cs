using System.Linq.Expressions;
using System.Reflection;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Parity.Tests.Survival.Model;

/// <summary>A property of an entity, or of the type that it owns. Every column's values stand for a few small numbers.</summary>
internal sealed record Column(IProperty Property, PropertyInfo Owned = null)
{
    public Type Type => Property.ClrType;

    /// <summary>The type that also holds null, as it must after an outer join.</summary>
    public Type Lifted => Type.IsValueType && Type == Bare ? typeof(Nullable<>).MakeGenericType(Type) : Type;

    public bool IsNumber => Bare == typeof(int);

    public bool IsComputed => Property.GetComputedColumnSql() is not null;

    /// <summary>Which spelling a group or a distinct row of such a column shows is the database's choice.</summary>
    public bool IgnoresCase => Property.GetCollation() is not null;

    private Type Bare => Nullable.GetUnderlyingType(Type) ?? Type;

    public object ValueFor(int number, bool upperCase) => Bare.Name switch
    {
        nameof(Int32) => number,
        nameof(String) => IgnoresCase && upperCase ? $"K{number}" : $"k{number}",
        nameof(Guid) => new Guid(number, 0, 0, new byte[8]),
        nameof(Serial) => new Serial(number),
        nameof(Grade) => (Grade)(number % 3),
        _ => throw new NotSupportedException($"There are no values for {Property}."),
    };

    public Expression Of(Expression row) => Expression.Property(Owned is null ? row : Expression.Property(row, Owned), Property.Name);

    public Expression LiftedOf(Expression row) => Lifted == Type ? Of(row) : Expression.Convert(Of(row), Lifted);

    public object HolderIn(object entity) => Owned is null ? entity : Owned.GetValue(entity);

    public object Get(object entity) => Property.PropertyInfo.GetValue(HolderIn(entity));

    public void Set(object entity, object value) => Property.PropertyInfo.SetValue(HolderIn(entity), value);

    public override string ToString() => Property.Name;
}
