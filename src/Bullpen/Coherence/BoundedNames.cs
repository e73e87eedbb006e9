using System.Collections.Concurrent;

namespace Bullpen.Coherence;

/// <summary>
/// Gives each name, whatever its case, one value for good. Past the capacity new names share the
/// values of old ones, which widens invalidation but keeps memory level.
/// </summary>
internal sealed class BoundedNames<T>(int capacity, Func<string, T> create)
    where T : class
{
    private readonly ConcurrentDictionary<string, T> _byName = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<T> _values = [];
    private readonly Lock _gate = new();

    public T[] Values
    {
        get
        {
            lock (_gate)
            {
                return [.. _values];
            }
        }
    }

    public IEnumerable<string> Names => _byName.Keys;

    public T this[string name] => _byName.TryGetValue(name, out var value) ? value : Add(name);

    private T Add(string name)
    {
        lock (_gate)
        {
            if (_byName.TryGetValue(name, out var value))
            {
                return value;
            }

            if (_values.Count == capacity)
            {
                return _values[(int)(KeyHash.OfName(name.ToUpperInvariant()) % (ulong)capacity)];
            }

            value = create(name.ToUpperInvariant());
            _values.Add(value);
            return _byName[name] = value;
        }
    }
}
