namespace Domain;

/// <summary>
/// A percentage as whole numbers: <c>(amount * Factor + Half) / Scale</c> in integer division.
/// Every database rounds that half away from zero, which their own ROUND on floating point does not.
/// </summary>
public readonly record struct PercentChange(decimal Percent)
{
    public const int Min = -100;
    public const int Max = 1000;
    public const int Decimals = 4;

    public const long Scale = 1_000_000;
    public const long Half = Scale / 2;

    public long Factor => (long)((100 + Percent) * Scale / 100);
}
