using System.Collections.Concurrent;
using System.Data.Common;

namespace Api.Tests.Faults;

/// <summary>What the clients sent and what the service acknowledged: the record that reads and the database are judged by.</summary>
internal sealed class Ledger
{
    private readonly ConcurrentDictionary<string, (int Size, bool Acknowledged)> _inserts = new();

    public List<Salary> Salaries { get; } = [];

    /// <summary>Notes that players with this name, and no others, are being added in one request.</summary>
    public void NoteInsert(string name, int size, bool acknowledged) => _inserts[name] = (size, acknowledged);

    /// <summary>Judges the database, read without the service, and takes its salaries as the truth from here on.</summary>
    /// <returns>The batches that got no acknowledgement, and how many of those are in the database all the same.</returns>
    public async Task<(int Unanswered, int Committed)> CheckAsync(DbConnection connection)
    {
        var stored = new Dictionary<string, (long Rows, long Salary)>();
        await using var command = connection.CreateCommand();
        command.CommandText = "SELECT name, count(*), coalesce(max(salary), 0) FROM players GROUP BY name";
        await using var rows = await command.ExecuteReaderAsync();
        while (await rows.ReadAsync())
        {
            stored.Add(rows.GetString(0), (rows.GetInt64(1), rows.GetInt64(2)));
        }

        foreach (var (name, (size, acknowledged)) in _inserts)
        {
            var found = stored.GetValueOrDefault(name).Rows;
            Assert.True(found == size || (found == 0 && !acknowledged), $"{name} has {found} of its {size} rows. Acknowledged: {acknowledged}.");
        }

        foreach (var salary in Salaries)
        {
            salary.Observe(stored[salary.Code].Salary, salary.Known, "The database");
        }

        var unanswered = _inserts.Where(insert => insert.Value is { Size: > 1, Acknowledged: false }).ToList();
        return (unanswered.Count, unanswered.Count(insert => stored.ContainsKey(insert.Key)));
    }
}
