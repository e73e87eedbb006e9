using System.Net;
using System.Net.Sockets;
using System.Threading.RateLimiting;

namespace Api.Access;

/// <summary>Counts failed authentications by address. An address that has gone quiet is forgotten.</summary>
internal sealed class FailureLimit(int maxFailures, TimeSpan window) : IDisposable
{
    private readonly PartitionedRateLimiter<IPAddress> _limiter = PartitionedRateLimiter.Create<IPAddress, IPAddress>(address =>
        RateLimitPartition.GetFixedWindowLimiter(Subscriber(address), _ => new FixedWindowRateLimiterOptions { PermitLimit = maxFailures, Window = window }));

    /// <summary>Counts one failure. Past the limit, returns how long the caller should wait.</summary>
    public TimeSpan? Count(IPAddress? address)
    {
        using var lease = _limiter.AttemptAcquire(address ?? IPAddress.None);
        return lease.IsAcquired ? null : window;
    }

    public void Dispose() => _limiter.Dispose();

    // One IPv6 subscriber has a whole /64 to choose from.
    private static IPAddress Subscriber(IPAddress address) => address switch
    {
        { IsIPv4MappedToIPv6: true } => address.MapToIPv4(),
        { AddressFamily: AddressFamily.InterNetworkV6 } => new IPAddress([.. address.GetAddressBytes()[..8], .. new byte[8]]),
        _ => address,
    };
}
