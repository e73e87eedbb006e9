namespace Bullpen.Proofs;

/// <summary>A table of figures, a column for each run, and what failed.</summary>
internal sealed class Report
{
    private readonly List<(string Name, object Value)[]> _runs = [];
    private readonly List<string> _failures = [];
    private TimeSpan _used;

    public void Add(IEnumerable<(string Name, object Value)> figures, IEnumerable<string> failures)
    {
        var used = Environment.CpuUsage.TotalTime;
        _runs.Add([.. figures, ("CPU of this process", used - _used)]);
        _used = used;
        _failures.AddRange(failures);
    }

    /// <summary>Returns the exit code.</summary>
    public int Print()
    {
        string[][] columns = [[.. _runs[0].Select(figure => figure.Name)], .. _runs.Select(run => run.Select(figure => Format(figure.Value)).ToArray())];
        var widths = columns.Select(column => column.Max(cell => cell.Length)).ToList();
        for (var row = 0; row < columns[0].Length; row++)
        {
            Console.WriteLine(string.Join("  ", columns.Select((column, i) => i == 0 ? column[row].PadRight(widths[i]) : column[row].PadLeft(widths[i]))));
        }

        _failures.ForEach(Console.WriteLine);
        Console.WriteLine(_failures.Count == 0 ? "Passed." : "FAILED.");
        return _failures.Count == 0 ? 0 : 1;
    }

    private static string Format(object value) => value switch
    {
        int or long => $"{value:N0}",
        double => $"{value:N1}",
        TimeSpan time => $"{time.TotalSeconds:N1} s",
        _ => $"{value}",
    };
}
