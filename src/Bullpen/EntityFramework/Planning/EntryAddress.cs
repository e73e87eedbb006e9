using Bullpen.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Where a read's entry lies, and what the read is counted under.</summary>
/// <param name="Region">The entry's region.</param>
/// <param name="Key">Its key.</param>
/// <param name="Subject">What the read is counted under.</param>
/// <param name="LookupKey">For a look-up, the key that it asks for, as the database sees it.</param>
/// <param name="Parameters">The query's, if EF has extracted them.</param>
internal readonly record struct EntryAddress(
    Region Region, CacheKey Key, ReadSubject Subject, object?[]? LookupKey = null, Dictionary<string, object?>? Parameters = null);
