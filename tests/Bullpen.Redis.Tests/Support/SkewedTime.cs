using Microsoft.Extensions.Time.Testing;

namespace Bullpen.Redis.Tests.Support;

/// <summary>Its wall clock can be set wrong without moving its monotonic one.</summary>
internal sealed class SkewedTime : FakeTimeProvider
{
    public TimeSpan Skew { get; set; }

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Skew;

    public override long GetTimestamp() => base.GetUtcNow().Ticks;
}
