using Bullpen.Storage;

namespace Bullpen.Tests.Storage;

/// <summary>An entry with a key and no value, for testing a store by itself.</summary>
internal sealed class BareEntry(int id) : CacheEntry(KeyOf(id), new Proof(0, 0, []), 0)
{
    private static readonly Scope Scope = new(1, "", null, null);
    private static readonly Shape Shape = new("bare", "bare");

    public static CacheKey KeyOf(int id) => new(Scope, Shape, new KeyValues(id, null));
}
