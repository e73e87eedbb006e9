namespace Bullpen.Storage;

/// <summary>What was asked and how the answer is laid out: all of a key but its scope and values.</summary>
/// <param name="text">Equal only for reads that, given equal values, store the same thing.</param>
/// <param name="label">What an operator is shown. It contains no parameter value.</param>
/// <param name="subject">For a look-up by key, what the key identifies: an entity, a role or a natural id.</param>
internal sealed class Shape(string text, string label, string? subject = null) : IEquatable<Shape>
{
    public string Text { get; } = text;

    public string Label { get; } = label;

    public string? Subject { get; } = subject;

    /// <summary>How many of the key's values an operator may see. None of a query's parameters.</summary>
    public int ShownParts { get; init; }

    /// <summary>How a tier stores its entries. Set before the first is made, if the cache has a tier.</summary>
    public EntryFormat? Format { get; set; }

    /// <summary>What stands for it in a tier.</summary>
    public byte[] Digest => field ??= TierKey.Digest(Text);

    public int Hash { get; } = text.GetHashCode(StringComparison.Ordinal);

    public bool Equals(Shape? other) => ReferenceEquals(this, other) || Text == other?.Text;

    public override bool Equals(object? obj) => Equals(obj as Shape);

    public override int GetHashCode() => Hash;
}
