namespace Bullpen.Specification.Tests.Runner;

/// <summary>Which form of the run the environment asks for.</summary>
internal static class RunMode
{
    private const string Variable = "BULLPEN_SPECIFICATION";

    private static readonly string Name = Environment.GetEnvironmentVariable(Variable) switch
    {
        null or "" => "quick",
        var name and ("quick" or "long" or "baseline") => name,
        var other => throw new InvalidOperationException($"{Variable} is '{other}'. Use quick, long or baseline."),
    };

    /// <summary>A fixed sample of every suite.</summary>
    public static bool IsQuick => Name == "quick";

    /// <summary>Every case on plain EF Core, to learn which fail anyway.</summary>
    public static bool IsBaseline => Name == "baseline";
}
