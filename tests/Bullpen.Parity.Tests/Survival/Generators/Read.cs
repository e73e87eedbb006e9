using Bullpen.Parity.Tests.Survival.Model;

namespace Bullpen.Parity.Tests.Survival.Generators;

/// <summary>A query, which runs with each of <see cref="Linq.Variants"/> sets of parameters and as that many tenants.</summary>
/// <param name="Text">For a failure's message.</param>
/// <param name="Run">Returns a list, or a single value.</param>
/// <param name="IsOrdered">Whether the order of that list is part of the answer.</param>
internal sealed record Read(string Text, Func<Depot, int, object> Run, bool IsOrdered = true)
{
    /// <summary>Whether it runs inside <c>GetOrCompute</c>, so that a computed value must depend on all that it does.</summary>
    public bool IsComputed { get; init; }

    public override string ToString() => IsComputed ? $"GetOrCompute({Text})" : Text;
}
