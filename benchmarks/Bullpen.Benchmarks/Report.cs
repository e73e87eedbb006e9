using System.Runtime.InteropServices;
using System.Text;

namespace Bullpen.Benchmarks;

/// <summary>Collects results as Markdown: the main figures, then the tables of detail. Only the console shows the targets.</summary>
internal sealed class Report
{
    private const string TableStart = "\n## ";

    private readonly StringBuilder _figures = new();
    private readonly StringBuilder _details = new();

    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    public static string Number(double value) =>
        value.ToString(Math.Abs(value) switch { >= 100 => "N0", >= 10 => "0.0", _ => "0.00" }, null);

    public static string Micros(IEnumerable<double> rounds) => $"{Number(Median(rounds))} µs";

    /// <summary>Joins the text of several reports: all their main figures, then all their tables.</summary>
    public static string Page(List<string> reports)
    {
        var parts = reports.ConvertAll(text => text.Split(TableStart));
        var figures = string.Concat(parts.Select(pieces => pieces[0]));
        var tables = string.Concat(parts.SelectMany(pieces => pieces[1..]).Select(table => TableStart + table));
        var software = $"{RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}";
        return $"""
            # Benchmark results

            Written by the command in [performance.md](performance.md), which gives the method.
            Measured on {Environment.ProcessorCount} cores ({Processor()}), {software}.
            A range in brackets holds the middle half of the rounds.

            | Work | Measured | Middle half of the rounds |
            |---|---|---|
            {figures}{tables}
            """;
    }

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
    public void Add(string work, Figure measured, string unit) =>
        Write(_figures, work, $"{Number(measured.Median)} {unit}", measured.Spread);

    public void StartTable(string title, params string[] columns)
    {
        _details.Append(TableStart).Append(title).Append("\n\n");
        AddRow(columns);
        AddRow([.. columns.Select(_ => "---")]);
    }

    public void AddRow(params string[] cells) => Write(_details, cells);

    public override string ToString() => $"{_figures}{_details}";

    private static void Write(StringBuilder table, params string[] cells)
    {
        var row = $"| {string.Join(" | ", cells)} |";
        table.Append(row).Append('\n');
        Console.WriteLine(row);
    }

    private static string Processor()
    {
        var lines = File.Exists("/proc/cpuinfo") ? File.ReadLines("/proc/cpuinfo") : [];
        var model = lines.FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal));
        return model?.Split(':')[1].Trim() ?? RuntimeInformation.ProcessArchitecture.ToString();
    }

    private static string FindRoot(DirectoryInfo folder) => File.Exists(Path.Combine(folder.FullName, "Api.sln"))
        ? folder.FullName
        : FindRoot(folder.Parent ?? throw new InvalidOperationException("Run the benchmarks from a checkout."));

    private static void ShowTarget(string work, string bound, double? must, double? aim, bool isMet)
    {
        var further = must is null || aim is null ? "" : $", aim {aim}";
        Console.WriteLine($"  {(isMet ? "met" : "MISSED")}: {work}, {bound} {must ?? aim}{further}");
    }
}
