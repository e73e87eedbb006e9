namespace Bullpen.Statistics;

internal enum RegionEvent
{
    Hit,
    Miss,
    Put,
    RefusedFill,
}
