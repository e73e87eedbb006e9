using System.Runtime.InteropServices;
using System.Text;

namespace Bullpen.Benchmarks;

/// <summary>Collects results as Markdown: the main figures, then the tables of detail. Only the console shows the targets.</summary>
internal sealed class Report
{
    private readonly StringBuilder _figures = new("| Work | Measured | Middle half of the rounds |\n|---|---|---|\n");
    private readonly StringBuilder _details = new();

    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    public static string Number(double value) => value.ToString(Math.Abs(value) switch { >= 100 => "N0", >= 10 => "0.0", _ => "0.00" }, null);

    public static double Median(IEnumerable<double> values) => values.Order().ToList() is var sorted ? sorted[sorted.Count / 2] : 0;

    public void AtLeast(string work, Figure measured, string unit, double? must, double? aim)
    {
        Add(work, measured, unit);
        ShowTarget(work, "at least", must, aim, isMet: measured.Median >= (must ?? aim));
    }

    public void AtMost(string work, Figure measured, string unit, double must, double? aim)
    {
        Add(work, measured, unit);
        ShowTarget(work, "at most", must, aim, isMet: measured.Median <= must);
    }

    /// <summary>A main figure that has no target.</summary>
    public void Add(string work, Figure measured, string unit) => Write(_figures, work, $"{Number(measured.Median)} {unit}", measured.Spread);

    public void StartTable(string title, params string[] columns)
    {
        _details.Append("\n## ").Append(title).Append("\n\n");
        AddRow(columns);
        AddRow([.. columns.Select(_ => "---")]);
    }

    public void AddRow(params string[] cells) => Write(_details, cells);

    public override string ToString() => $"""
        # Benchmark results

        Written by the command in [performance.md](performance.md), which gives the method. One run on {Environment.ProcessorCount} cores ({Processor()}), {RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}.

        {_figures}{_details}
        """;

    private static void Write(StringBuilder table, params string[] cells)
    {
        var row = $"| {string.Join(" | ", cells)} |";
        table.Append(row).Append('\n');
        Console.WriteLine(row);
    }

    private static string Processor() =>
        (File.Exists("/proc/cpuinfo") ? File.ReadLines("/proc/cpuinfo").FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(':')[1].Trim() : null)
        ?? RuntimeInformation.ProcessArchitecture.ToString();

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "Api.sln")) ? folder.FullName : FindRoot(folder.Parent ?? throw new InvalidOperationException("Run the benchmarks from a checkout."));

    private static void ShowTarget(string work, string bound, double? must, double? aim, bool isMet) =>
        Console.WriteLine($"  {(isMet ? "met" : "MISSED")}: {work}, {bound} {must ?? aim}{(must is null || aim is null ? "" : $", aim {aim}")}");
}
