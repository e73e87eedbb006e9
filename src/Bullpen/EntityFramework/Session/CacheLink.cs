using Bullpen.Runtime;

namespace Bullpen.EntityFramework.Session;

/// <summary>What the sessions of one cache share.</summary>
internal sealed record CacheLink(CacheCore Cache, KnownModels Models, Destinations Destinations);
