namespace Api.Tests.Releases;

/// <summary>One thing that a program may rely on. Each stands alone, so that an addition changes no other.</summary>
/// <param name="Subject">A type or a route.</param>
/// <param name="Trait">Something that it has, takes or gives.</param>
internal sealed record Feature(string Subject, string Trait)
{
    public override string ToString() => $"{Subject}: {Trait}";
}
