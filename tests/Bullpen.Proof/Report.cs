namespace Bullpen.Proofs;

/// <summary>A table of figures with a column for each run, any tables of detail, and what failed.</summary>
internal sealed class Report
{
    private readonly List<(string Name, object Value)[]> _runs = [];
    private readonly List<string[][]> _details = [];
    private readonly List<string> _failures = [];
    private TimeSpan _used;

    public void Add(IEnumerable<(string Name, object Value)> figures, IEnumerable<string> failures)
    {
        var used = Environment.CpuUsage.TotalTime;
        _runs.Add([.. figures, ("CPU of this process", used - _used)]);
        _used = used;
        _failures.AddRange(failures);
    }

    /// <summary>Adds a table whose rows all have the same columns.</summary>
    public void AddDetail(IEnumerable<(string Name, object Value)[]> rows) =>
        _details.Add([[.. rows.First().Select(cell => cell.Name)], .. rows.Select(row => row.Select(cell => Format(cell.Value)).ToArray())]);

    /// <summary>Returns the exit code.</summary>
    public int Print()
    {
        _details.ForEach(Print);
        var names = _runs.SelectMany(run => run.Select(figure => figure.Name)).Distinct();
        Print([.. names.Select(name => (string[])[name, .. _runs.Select(run => Format(Array.Find(run, figure => figure.Name == name).Value))])]);
        _failures.ForEach(Console.WriteLine);
        Console.WriteLine(_failures.Count == 0 ? "Passed." : "FAILED.");
        return _failures.Count == 0 ? 0 : 1;
    }

    private static void Print(string[][] rows)
    {
        var widths = rows[0].Select((_, column) => rows.Max(row => row[column].Length)).ToList();
        foreach (var row in rows)
        {
            Console.WriteLine(string.Join("  ", row.Select((cell, i) => i == 0 ? cell.PadRight(widths[i]) : cell.PadLeft(widths[i]))));
        }

        Console.WriteLine();
    }

    private static string Format(object value) => value switch
    {
        int or long => $"{value:N0}",
        double => $"{value:N1}",
        TimeSpan time => time.TotalSeconds < 10 ? $"{time.TotalSeconds:N2} s" : $"{time.TotalSeconds:N0} s",
        _ => $"{value}",
    };
}
