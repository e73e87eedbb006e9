namespace Bullpen.Storage;

internal enum RegionEvent
{
    Hit,
    DiskHit,
    SharedHit,
    Miss,
    Put,
    RefusedFill,
    StaleFound,
    StoreFailure,
    Invalidated,
    Expired,
    Capacity,
    Evicted,
    Replaced,
}

internal static class RegionEvents
{
    public static RegionEvent For(RemovalCause cause) => cause switch
    {
        RemovalCause.Invalidated => RegionEvent.Invalidated,
        RemovalCause.Expired => RegionEvent.Expired,
        RemovalCause.Capacity => RegionEvent.Capacity,
        RemovalCause.Evicted => RegionEvent.Evicted,
        _ => RegionEvent.Replaced,
    };
}
