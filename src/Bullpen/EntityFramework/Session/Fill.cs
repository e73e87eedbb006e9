using Bullpen.EntityFramework.Planning;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>An entry on its way into a region.</summary>
/// <param name="Subject">What it is counted under. Null for an entity that came with another query's result.</param>
/// <param name="Region">Where it goes.</param>
/// <param name="Entry">The entry.</param>
/// <param name="Tiers">What storing it does to the disk and the shared tier.</param>
internal readonly record struct Fill(ReadSubject? Subject, Region Region, CacheEntry Entry, TierWrites Tiers = default);
