namespace Bullpen.Parity.Tests.Requests.Model;

/// <summary>Which filters are on. As in ABP Framework this is ambient state, which no context or query parameter shows.</summary>
internal sealed record Switches(bool HidesDeleted, bool HidesOtherTenants)
{
    private static readonly AsyncLocal<Switches> Ambient = new();

    public static Switches Current
    {
        get => Ambient.Value ?? new Switches(HidesDeleted: true, HidesOtherTenants: true);
        set => Ambient.Value = value;
    }
}
