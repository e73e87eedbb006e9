using Microsoft.Extensions.Caching.Memory;

namespace Bullpen.Testing;

/// <summary>
/// Holds EF's models and compiled queries. Its own cache is bounded and shared by all tests, so one
/// test's queries could push out another's model, which would then miss where it should hit.
/// </summary>
public sealed class UnboundedCache() : MemoryCache(new MemoryCacheOptions());
