namespace Bullpen.Runtime;

/// <summary>
/// Carries a value through a call into EF, to the hook that EF calls back. The value is there for as long as the
/// call runs, awaits included, which is enough since a context does one thing at a time.
/// </summary>
internal sealed class HandOff<T>
    where T : class
{
    public T? Current { get; private set; }

    /// <summary>Dispose the result when the call has ended. That brings back the value of an outer call.</summary>
    public Passing Pass(T value)
    {
        var passing = new Passing(this, Current);
        Current = value;
        return passing;
    }

    /// <summary>For a value that is meant for the first hook alone, and for no call nested in that.</summary>
    public T? Take()
    {
        var value = Current;
        Current = null;
        return value;
    }

    internal readonly struct Passing(HandOff<T> handOff, T? outer) : IDisposable
    {
        public void Dispose() => handOff?.Current = outer;
    }
}
