using System.Data.Common;
using System.Text.RegularExpressions;

namespace Bullpen.Databases;

/// <summary>
/// Reads the table that triggers write. A key is logged as <c>"Id"=1,"Code"='a'</c> and a list of
/// columns as <c>"Id","Code",</c>: SQL's own quoting, which no value can make a trigger fail on.
/// </summary>
internal static partial class TriggerLog
{
    public const string Columns = "table_name, operation, old_key, new_key, unchanged";

    public static string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    /// <summary>A table with too many entries comes back as one change to all of it.</summary>
    public static List<Change> Read(SqlRunner sql, string log, string condition) => sql.Query(
        $"""
        WITH fresh AS (SELECT {Columns} FROM {log} WHERE {condition}),
             bulk AS (SELECT table_name FROM fresh GROUP BY table_name HAVING count(*) > {Change.MaxPerTable})
        SELECT {Columns} FROM fresh WHERE table_name NOT IN (SELECT table_name FROM bulk)
        UNION ALL SELECT table_name, 'ALL', NULL, NULL, NULL FROM bulk
        """,
        row => new Change(row.GetString(0), KindOf(row.GetString(1)), Parse(row, 2), Parse(row, 3), Parse(row, 4)?.Keys));

    private static ChangeKind KindOf(string operation) => operation switch
    {
        "INSERT" => ChangeKind.Insert,
        "UPDATE" => ChangeKind.Update,
        "DELETE" => ChangeKind.Delete,
        _ => ChangeKind.All,
    };

    // What does not parse is left out, and so is unknown.
    private static Dictionary<string, object?>? Parse(DbDataReader row, int ordinal)
    {
        if (row.IsDBNull(ordinal))
        {
            return null;
        }

        var values = new Dictionary<string, object?>();
        foreach (Match item in Item().Matches(row.GetString(ordinal)))
        {
            values[item.Groups["name"].Value.Replace("\"\"", "\"", StringComparison.Ordinal)] = ValueOf(item.Groups);
        }

        return values;
    }

    private static object? ValueOf(GroupCollection item)
    {
        if (item["text"].Success)
        {
            var text = item["text"].Value.Replace("''", "'", StringComparison.Ordinal);
            return item["escaped"].Success ? text.Replace(@"\\", @"\", StringComparison.Ordinal) : text;
        }

        if (item["hex"].Success)
        {
            return Convert.FromHexString(item["hex"].ValueSpan);
        }

        if (item["whole"].Success)
        {
            return item["whole"].Value;
        }

        return item["real"].Success ? double.NaN : null;
    }

    // A quoted name, perhaps with a value, and then a comma or the end.
    [GeneratedRegex(
        """\G"(?<name>(?:[^"]|"")*)"(?:="""
        + "(?:NULL|X'(?<hex>(?:[0-9A-F]{2})*)'|(?<escaped>E)?'(?<text>(?:[^']|'')*)'|(?<whole>-?[0-9]+)|(?<real>[-+.0-9eInf]+))"
        + @")?(?:,|\z)")]
    private static partial Regex Item();
}
