using System.Data.Common;

namespace Bullpen.Databases.MySql;

/// <summary>
/// The bodies of triggers and routines as they were written. <c>information_schema</c> shows their texts without the escapes, so
/// that two of <c>'it''s'</c> would hide all that stands between them. Those with a quote are therefore asked for again.
/// </summary>
internal sealed class MySqlPrograms
{
    private const int BatchSize = 200;

    private readonly Dictionary<(string Kind, string Name), string> _statements = [];

    /// <param name="connection">The catalog's.</param>
    /// <param name="programs">Each with the word that <c>SHOW CREATE</c> takes for it, and its body as listed.</param>
    public static async ValueTask<MySqlPrograms> ReadAsync(
        CatalogConnection connection, IEnumerable<(string Kind, string Name, string Body)> programs)
    {
        var found = new MySqlPrograms();
        var batches = programs
            .Where(program => HasQuote(program.Body))
            .GroupBy(program => program.Kind, program => program.Name)
            .SelectMany(kind => kind.Chunk(BatchSize), (kind, names) => (Kind: kind.Key, Names: names));
        foreach (var (kind, names) in batches)
        {
            var sql = string.Join(';', names.Select(name => $"SHOW CREATE {kind} `{name.Replace("`", "``", StringComparison.Ordinal)}`"));
            try
            {
                (await connection.QueryAsync(sql).ConfigureAwait(false))
                    .ForEach(row => found._statements[(kind, row.Text(0))] = row.Text(2));
            }
            catch (DbException failure) when (MySqlProfile.NumberOf(failure) is 1305 or 1360)
            {
                // One has been dropped meanwhile. The batch stays opaque until the next check, which finds a new version.
            }
        }

        return found;
    }

    /// <summary>The tokens of a program's body. Null if it cannot be had as it was written.</summary>
    public SqlTokens? BodyOf(string kind, string name, string listed, SqlSyntax syntax)
    {
        if (!HasQuote(listed))
        {
            return SqlTokens.Of(listed, syntax);
        }

        var statement = _statements.GetValueOrDefault((kind, name), "");
        var tokens = SqlTokens.Of(statement, syntax);
        var last = Enumerable.Range(0, tokens.Count).FirstOrDefault(
            position => kind == "TRIGGER" ? tokens[position - 1].Is("each") && tokens[position].Is("row") : tokens[position].Is("("), -1);

        // A routine's type and characteristics stay, since none of their words writes or calls anything.
        return last < 0 ? null : SqlTokens.Of(statement[tokens[last].End..], syntax);
    }

    private static bool HasQuote(string body) => body.AsSpan().ContainsAny('\'', '"');
}
