namespace Bullpen.Parity.Tests;

/// <summary>How long the generated tests run.</summary>
internal static class Rounds
{
    private const string Variable = "BULLPEN_PARITY_ROUNDS";

    public static int Count => Environment.GetEnvironmentVariable(Variable) switch
    {
        null or "" => 1,
        var text when int.TryParse(text, out var rounds) && rounds > 0 => rounds,
        var text => throw new InvalidOperationException($"{Variable} is '{text}'. Use a whole number above zero."),
    };
}
