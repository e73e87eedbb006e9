using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.EntityFramework.Planning;

// Why skipping EF's search for a compiled query is right
//
// EF takes the captured values out of a tree, and looks up the rest together with the context's options. Nothing here predicts
// what it would do. The first run of a tree is EF's own, and its result is laid beside the tree to see which parts became which
// parameters. A later tree gets the same compiled query only if all that EF decides by is the same:
//
//   - every node, member and type, which is the outline;
//   - every literal;
//   - which captured values are one and the same, since EF then makes one parameter of them;
//   - that no captured value is itself a query or an expression;
//   - the context's options, as EF's own key generator gives them once the getters have run.
//
// A tree in which a value can decide anything more is never learnt: see LeftToEf. Query filters need no care, since the
// compiled query reads their values from the context as it runs.

/// <summary>A tree that EF has run, and how to run its like without asking EF again.</summary>
internal sealed class KnownTree(TreeOutline.Step[] steps)
{
    /// <summary>Why every tree with this outline is left to EF, or null.</summary>
    public LeftToEf? Refusal { get; init; }

    public EfRun? Run { get; init; }

    /// <summary>One for each parameter, in EF's order.</summary>
    public CapturedValue[] Values { get; init; } = [];

    /// <summary>The further uses of a getter. EF runs it for each, though it keeps only the first value.</summary>
    public CapturedValue[] Repeats { get; init; } = [];

    /// <summary>Whether reading the values runs a getter.</summary>
    public bool RunsCode { get; init; }

    public Literal[] Literals { get; init; } = [];

    public Twins[] Twins { get; init; } = [];

    public bool Fits(TreeOutline outline, object options)
    {
        if (!TreeOutline.Step.AreSame(steps, outline.Steps))
        {
            return false;
        }

        var constants = outline.Constants;
        foreach (var literal in Literals)
        {
            if (!Equals(literal.Value, constants[literal.Position].Value))
            {
                return false;
            }
        }

        foreach (var twins in Twins)
        {
            if (twins.AreOne != AreEqual(constants[twins.First], constants[twins.Second]))
            {
                return false;
            }
        }

        return Run is null || Run.Options.Equals(options);
    }

    /// <summary>Adds the tree's parameters. Returns why EF has to do that instead, or null.</summary>
    public LeftToEf? ReadValues(TreeOutline outline, Dictionary<string, object?> parameters)
    {
        try
        {
            // Before any getter has run, since EF would run it again.
            foreach (var captured in Values)
            {
                if (captured.IsOftenQuery && captured.Read(outline.Constants) is IQueryable or Expression)
                {
                    return LeftToEf.Inlining;
                }
            }

            foreach (var captured in Values)
            {
                var value = captured.Read(outline.Constants);
                if (captured.MayBeQuery && value is IQueryable or Expression)
                {
                    return LeftToEf.Inlining;
                }

                parameters.Add(captured.Name, value);
            }

            foreach (var repeat in Repeats)
            {
                repeat.Read(outline.Constants);
            }

            return null;
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            return LeftToEf.Failure;
        }
    }

    // As EF's dictionary of parameters decides, which calls Equals only on two objects with one hash code.
    private static bool AreEqual(ConstantExpression first, ConstantExpression second)
    {
        // Skip and Take, which need not pay for hashing.
        if (first.Value is int number)
        {
            return number.Equals(second.Value);
        }

        var comparer = ExpressionEqualityComparer.Instance;
        return ReferenceEquals(first.Value, second.Value)
            || (comparer.GetHashCode(first) == comparer.GetHashCode(second) && comparer.Equals(first, second));
    }
}

/// <summary>What EF did with a tree.</summary>
/// <param name="Extracted">The tree with parameters in place of its captured values.</param>
/// <param name="Parameters">Their names, in order.</param>
/// <param name="Options">Equal for runs in which EF compiles a tree alike.</param>
/// <param name="Query">The compiled query.</param>
internal sealed record EfRun(Expression Extracted, string[] Parameters, object Options, Delegate Query);

/// <summary>A constant whose value is part of the query.</summary>
internal readonly record struct Literal(int Position, object? Value);

/// <summary>The constants of two captured values that are read alike, as in <c>Skip(10).Take(10)</c>.</summary>
internal readonly record struct Twins(int First, int Second, bool AreOne);
