namespace Bullpen.Coherence;

/// <summary>Monotonic milliseconds, for expiry and leases; never for ordering writes.</summary>
internal sealed class Clock(TimeProvider time)
{
    private readonly bool _isSystem = time == TimeProvider.System;
    private readonly long _start = time.GetTimestamp();

    // The tick count is coarse, but several times cheaper, and every hit reads it.
    public long Now => _isSystem ? Environment.TickCount64 : (long)time.GetElapsedTime(_start).TotalMilliseconds;
}
