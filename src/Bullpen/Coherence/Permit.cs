namespace Bullpen.Coherence;

/// <summary>
/// Leave to hit, which runs out unless it is renewed. Whoever learns of writes made elsewhere marks
/// their cells first and grants it after; a reader asks for it first and checks the cells after.
/// </summary>
internal sealed class Permit(Clock clock, string reason)
{
    private long _until = long.MinValue;
    private volatile string _reason = reason;

    /// <summary>Why reads must go to the database now, or null.</summary>
    public string? Refusal => clock.Now < Volatile.Read(ref _until) ? null : _reason;

    /// <param name="until">In <see cref="Clock"/> milliseconds.</param>
    /// <param name="reasonAfter">What an operator is told once that has passed.</param>
    public void Grant(long until, string reasonAfter)
    {
        _reason = reasonAfter;
        Volatile.Write(ref _until, until);
    }

    public void Revoke(string reason) => Grant(long.MinValue, reason);
}
