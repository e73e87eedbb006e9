using System.Diagnostics;
using Xunit;

namespace Bullpen.Testing;

/// <summary>Finds and runs the programs that tests need besides the .NET SDK.</summary>
public static class ExternalProgram
{
    private const string RequireVariable = "BULLPEN_REQUIRE_PROGRAMS";
    private const string ExceptVariable = "BULLPEN_REQUIRE_PROGRAMS_EXCEPT";
    private const string QuickVariable = "BULLPEN_QUICK";

    /// <summary>The program's path. Where it is missing the test is skipped, or fails if CI promised it.</summary>
    public static string Require(string name, params IEnumerable<string> otherFolders)
    {
        Skip.If(Environment.GetEnvironmentVariable(QuickVariable) == "1", $"{QuickVariable}=1 leaves out what needs '{name}'.");
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Concat(otherFolders)
            .Select(folder => Path.Combine(folder, OperatingSystem.IsWindows() ? name + ".exe" : name))
            .FirstOrDefault(File.Exists);
        return path ?? throw Missing(name);
    }

    internal static Exception Missing(string name)
    {
        var reason = $"'{name}' is not installed.";
        return Environment.GetEnvironmentVariable(RequireVariable) == "1" && Environment.GetEnvironmentVariable(ExceptVariable) != name
            ? new InvalidOperationException($"{reason} {RequireVariable}=1 forbids skipping.")
            : new SkipException(reason);
    }

    /// <summary>Runs a program to its end, and throws with its output if it fails.</summary>
    public static string Run(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        using var process = Process.Start(start);
        var errors = process.StandardError.ReadToEndAsync();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new InvalidOperationException($"{start.FileName} exited with {process.ExitCode}: {output}{errors.Result}");
    }
}
