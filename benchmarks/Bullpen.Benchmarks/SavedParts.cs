using System.Diagnostics;

namespace Bullpen.Benchmarks;

/// <summary>Keeps the latest output of each part, so that the page can be written from parts that ran at different times.</summary>
internal static class SavedParts
{
    public const string PageOption = "--page";

    private static readonly string Folder = Path.Combine(Report.Root, "artifacts", "benchmarks");

    public static void Run(string part, Action<Report> measure)
    {
        // A part that fails must not leave its earlier figures to be published.
        Directory.CreateDirectory(Folder);
        File.Delete(FileOf(part));
        var report = new Report();
        var started = Stopwatch.GetTimestamp();
        measure(report);
        File.WriteAllText(FileOf(part), report.ToString());
        Console.WriteLine($"'{part}' took {Stopwatch.GetElapsedTime(started).TotalSeconds:0} s.");
    }

    /// <summary>Returns the exit code.</summary>
    public static int WritePage(List<string> parts)
    {
        if (parts.FindAll(part => !File.Exists(FileOf(part))) is [_, ..] missing)
        {
            Console.Error.WriteLine($"The page was not written. Run these parts first: {string.Join(' ', missing)}");
            return 1;
        }

        var page = Path.Combine(Report.Root, "docs", "proof", "benchmarks.md");
        File.WriteAllText(page, Report.Page(parts.ConvertAll(part => File.ReadAllText(FileOf(part)))));
        var oldest = parts.MinBy(part => File.GetLastWriteTime(FileOf(part)))!;
        Console.WriteLine($"Wrote {page}. The oldest part is '{oldest}', of {File.GetLastWriteTime(FileOf(oldest)):yyyy-MM-dd HH:mm}.");
        return 0;
    }

    private static string FileOf(string part) => Path.Combine(Folder, $"{part}.md");
}
