using System.Text.Json;
using System.Text.Json.Serialization;
using Bullpen.EntityFramework.Model;

namespace Bullpen.EntityFramework.Planning;

/// <summary>What a query says about its own caching. It travels as a tag, which every EF provider accepts.</summary>
internal sealed record QueryDirective(
    bool? IsCached = null,
    bool Refreshes = false,
    string? Region = null,
    TimeSpan? TimeToLive = null,
    string[]? Tables = null,
    bool Slides = false,
    string? Salt = null,
    string[]? Dependencies = null)
{
    public static readonly QueryDirective None = new();
    public static readonly QueryDirective Plain = new(IsCached: true);
    public static readonly QueryDirective NotCacheable = new(IsCached: false);
    public static readonly QueryDirective Refreshing = new(IsCached: true, Refreshes: true);

    private const string Prefix = "Bullpen ";

    private static readonly string PlainTag = Plain.Serialize();

    public static QueryDirective Cacheable(string? region, TimeSpan? timeToLive, string[]? tables)
    {
        if (region is null && timeToLive is null && tables is null)
        {
            return Plain;
        }

        if (region is not null)
        {
            ArgumentException.ThrowIfNullOrWhiteSpace(region);
        }

        if (timeToLive <= TimeSpan.Zero)
        {
            throw new ArgumentOutOfRangeException(nameof(timeToLive), timeToLive, "A time to live must be longer than zero.");
        }

        return new(IsCached: true, Region: region, TimeToLive: timeToLive, Tables: tables is null ? null : Annotations.BareNames(tables));
    }

    /// <summary>Unlike <see cref="Tables"/>, the dependencies are not taken for all that the query reads.</summary>
    public static QueryDirective Expiring(CacheExpirationMode expirationMode, TimeSpan? timeout, string[]? dependencies, string? salt)
    {
        if (!Enum.IsDefined(expirationMode))
        {
            throw new ArgumentOutOfRangeException(nameof(expirationMode), expirationMode, "Not an expiration mode.");
        }

        var neverExpires = expirationMode == CacheExpirationMode.NeverRemove || timeout == Timeout.InfiniteTimeSpan;
        var timeToLive = neverExpires ? TimeSpan.MaxValue : timeout ?? TimeSpan.MaxValue;
        ArgumentOutOfRangeException.ThrowIfLessThan(timeToLive, TimeSpan.Zero, nameof(timeout));
        var names = Annotations.BareNames([.. (dependencies ?? []).Where(name => !string.IsNullOrWhiteSpace(name))]);
        return new(
            IsCached: timeToLive > TimeSpan.Zero,
            TimeToLive: timeToLive,
            Slides: expirationMode == CacheExpirationMode.Sliding,
            Salt: salt is "" ? null : salt,
            Dependencies: names is [] ? null : names);
    }

    public static QueryDirective? FromTag(string tag) =>
        tag.StartsWith(Prefix + '{', StringComparison.Ordinal)
            ? JsonSerializer.Deserialize(tag.AsSpan(Prefix.Length), DirectiveJson.Default.QueryDirective)
            : null;

    public string ToTag() => ReferenceEquals(this, Plain) ? PlainTag : Serialize();

    /// <summary>Adds a later call. Opting out wins wherever it stands, since that part must be fresh.</summary>
    public QueryDirective Then(QueryDirective later) => new(
        IsCached == false ? false : later.IsCached,
        Refreshes || later.Refreshes,
        later.Region ?? Region,
        later.TimeToLive ?? TimeToLive,
        Both(Tables, later.Tables),
        later.TimeToLive is null ? Slides : later.Slides,
        later.Salt ?? Salt,
        Both(Dependencies, later.Dependencies));

    /// <summary>The parts that an entry takes from the query that stored it. Only a query with equal terms may hit that entry.</summary>
    public string Terms() => (this with { IsCached = null, Refreshes = false, Region = null }).Serialize();

    private static string[]? Both(string[]? earlier, string[]? later) => earlier is null ? later : [.. earlier, .. later ?? []];

    private string Serialize() => Prefix + JsonSerializer.Serialize(this, DirectiveJson.Default.QueryDirective);
}

[JsonSourceGenerationOptions(DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault)]
[JsonSerializable(typeof(QueryDirective))]
internal sealed partial class DirectiveJson : JsonSerializerContext;
