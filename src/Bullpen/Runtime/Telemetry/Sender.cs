namespace Bullpen.Runtime;

/// <summary>On whose behalf the present code runs. Only a read that reaches the database asks.</summary>
internal static class Sender
{
    private static readonly AsyncLocal<string?> Current = new();

    /// <summary>The route of the request, such as <c>GET /players/{id}</c>. A web host sets it.</summary>
    public static string? Endpoint
    {
        get => Current.Value;
        set => Current.Value = value;
    }
}
