using System.Linq.Expressions;
using Bullpen.Parity.Tests.Survival.Model;
using Microsoft.EntityFrameworkCore.Metadata;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>An entity at hand inside a lambda.</summary>
internal sealed record Alias(Table Table, Expression Row)
{
    public Alias Follow(INavigationBase reference) => new(Table.Of(reference.TargetEntityType), Expression.Property(Row, reference.Name));
}

/// <summary>A sequence of entities, or of joined ones.</summary>
/// <param name="Tree">Its LINQ so far.</param>
/// <param name="AliasesOf">The entities in one of its elements.</param>
internal sealed record Source(Expression Tree, Func<Expression, Alias[]> AliasesOf)
{
    public Source(Expression tree, Table table)
        : this(tree, row => [new Alias(table, row)])
    {
    }

    public Type Element => Linq.ElementOf(Tree);

    /// <summary>Whether SQL promises the order of its rows.</summary>
    public bool IsOrdered { get; init; }

    public Source Where(Func<Alias[], Expression> condition) => this with { Tree = Apply("Where", condition) };

    public Expression Apply(string name, Func<Alias[], Expression> body) => Tree.Apply(name, row => body(AliasesOf(row)));

    public Expression Map(string name, Func<Alias[], Expression> body) => Tree.Map(name, row => body(AliasesOf(row)));
}
