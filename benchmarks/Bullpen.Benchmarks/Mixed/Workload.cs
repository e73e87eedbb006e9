using Bullpen.Testing;

namespace Bullpen.Benchmarks.Mixed;

/// <summary>One run's settings.</summary>
/// <param name="Provider">The kind of database.</param>
/// <param name="Size">The rows, and the length of the load.</param>
/// <param name="WritePercent">The share of writes among all reads and writes. A page counts for each of its reads.</param>
/// <param name="Nodes">How many caches share the database.</param>
internal sealed record Workload(Provider Provider, ShopSize Size, int WritePercent, int Nodes = 1)
{
    public static IEnumerable<string> KindsOfWrite =>
        new Writes(new ShopKeys(ShopSize.Quick, Random.Shared), Random.Shared).All.Select(write => write.Make.Method.Name);

    public int Seed { get; init; } = 1;

    /// <summary>Methods of <see cref="Writes"/> to leave out, which shows what they cost.</summary>
    public IReadOnlyList<string> Without { get; init; } = [];

    /// <summary>Why it cannot run, or null.</summary>
    public string? Fault => this switch
    {
        { WritePercent: < 0 or > 50 } => $"The share of writes is {WritePercent}. Use a whole number from 0 to 50.",
        { Size.Operations: < 1 } => $"The load has {Size.Operations} operations. Ask for at least one.",
        { Nodes: > 1, Provider: Provider.Sqlite } => "SQLite is for one node. Use PostgreSql for two.",
        _ when !KindsOfWrite.Except(Without).Any() => "Every kind of write is left out. Ask for 0% writes instead.",
        _ => null,
    };

    public override string ToString() => $"{Provider}, {Size.Rows:N0} rows, {Nodes} node{(Nodes == 1 ? "" : "s")}, {WritePercent}% writes";

    public List<Operation> Generate()
    {
        var random = new Random(Seed);
        var keys = new ShopKeys(Size, random);
        var pages = Repeated(new Pages(keys, Size).All);
        var writes = Repeated(new Writes(keys, random).All.Where(write => !Without.Contains(write.Make.Method.Name)));
        var operations = new List<Operation>();
        var written = 0;
        while (operations.Count < Size.Operations)
        {
            // Drawn for one node too, so that its load is the same as that of several.
            var node = random.Next() % Nodes;
            if (100 * written < WritePercent * operations.Count)
            {
                operations.Add(writes[random.Next(writes.Length)]() with { Node = node });
                written++;
            }
            else
            {
                operations.AddRange(pages[random.Next(pages.Length)]().Select(read => read with { Node = node }));
            }
        }

        return operations;
    }

    private static T[] Repeated<T>(IEnumerable<(int Weight, T Choice)> choices) =>
        [.. choices.SelectMany(each => Enumerable.Repeat(each.Choice, each.Weight))];
}
