using System.Runtime.CompilerServices;

namespace Bullpen.Specification.Tests.Runner;

/// <summary>The cases that fail on plain EF Core. A line of the file names a method with all its rows, or one row.</summary>
internal static class Baseline
{
    private const string FileName = "FailsWithoutCache.txt";
    private const string Header = "# Cases that fail on SQLite without the cache. The baseline run writes this file; see docs/proof/parity.md.";

    private static readonly HashSet<string> Lines = [.. File.ReadLines(Path.Combine(AppContext.BaseDirectory, FileName))];

    public static bool Fails(CaseName name) => Lines.Contains(name.Method) || Lines.Contains(name.Row);

    /// <summary>Rewrites the file in the project's folder.</summary>
    public static void Write(IEnumerable<CaseResult> results)
    {
        var failures = results
            .GroupBy(result => result.Name.Method)
            .SelectMany(method => method.All(result => result.Failed) ? [method.Key] : method.Where(result => result.Failed).Select(result => result.Name.Row));
        File.WriteAllLines(Path.Combine(SourceFolder(), "..", FileName), [Header, .. failures.Order(StringComparer.Ordinal)]);
    }

    private static string SourceFolder([CallerFilePath] string file = "") => Path.GetDirectoryName(file);
}
