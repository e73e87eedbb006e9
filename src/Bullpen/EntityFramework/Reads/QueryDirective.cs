using System.Text.Json;
using System.Text.Json.Serialization;
using Bullpen.EntityFramework.Model;

namespace Bullpen.EntityFramework.Reads;

/// <summary>What a query says about its own caching. It travels as a tag, which every EF provider accepts.</summary>
internal sealed record QueryDirective(
    bool? IsCached = null, bool Refreshes = false, string? Region = null, TimeSpan? Lifetime = null, string[]? Tables = null, bool Slides = false, string? Salt = null)
{
    public static readonly QueryDirective None = new();
    public static readonly QueryDirective Plain = new(IsCached: true);
    public static readonly QueryDirective NotCacheable = new(IsCached: false);
    public static readonly QueryDirective Refreshing = new(IsCached: true, Refreshes: true);

    private const string Prefix = "Bullpen ";

    private static readonly JsonSerializerOptions Json = new() { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault };
    private static readonly string PlainTag = Plain.Serialize();

    public static QueryDirective Cacheable(string? region, TimeSpan? lifetime, string[]? tables)
    {
        if (region is null && lifetime is null && tables is null)
        {
            return Plain;
        }

        if (region is not null)
        {
            ArgumentException.ThrowIfNullOrWhiteSpace(region);
        }

        return lifetime <= TimeSpan.Zero
            ? throw new ArgumentOutOfRangeException(nameof(lifetime), lifetime, "A lifetime must be longer than zero.")
            : new(true, false, region, lifetime, tables is null ? null : Annotations.BareNames(tables));
    }

    public static QueryDirective? FromTag(string tag) =>
        tag.StartsWith(Prefix + '{', StringComparison.Ordinal) ? JsonSerializer.Deserialize<QueryDirective>(tag.AsSpan(Prefix.Length), Json) : null;

    public string ToTag() => ReferenceEquals(this, Plain) ? PlainTag : Serialize();

    /// <summary>Adds a later call. Opting out wins wherever it stands, since that part must be fresh.</summary>
    public QueryDirective Then(QueryDirective later) => new(
        IsCached == false ? false : later.IsCached,
        Refreshes || later.Refreshes,
        later.Region ?? Region,
        later.Lifetime ?? Lifetime,
        Tables is null ? later.Tables : [.. Tables, .. later.Tables ?? []],
        later.Lifetime is null ? Slides : later.Slides,
        later.Salt ?? Salt);

    private string Serialize() => Prefix + JsonSerializer.Serialize(this, Json);
}
