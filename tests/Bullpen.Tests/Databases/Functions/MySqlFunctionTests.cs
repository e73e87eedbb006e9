using Bullpen.Databases.MySql;
using Dapper;
using MySql.Data.MySqlClient;

namespace Bullpen.Tests.Databases;

/// <summary>Holds the lists of functions to a real server.</summary>
public sealed class MySqlFunctionTests : IDisposable
{
    private const string Documented = """
        SELECT REPLACE(REPLACE(topic.name, ' FUNCTION', ''), '()', '')
        FROM mysql.help_topic topic JOIN mysql.help_category category USING (help_category_id)
        WHERE (category.name LIKE '%Functions%' OR category.name = 'XML')
            AND category.name NOT IN ('Internal Functions', 'Loadable Functions', 'Enterprise Encryption Functions')
        """;

    private const int NoSuchStoredFunction = 1305;

    private readonly TestDatabase _database = new(Provider.MySql);

    public void Dispose() => _database.Dispose();

    [SkippableFact]
    public void Every_function_in_the_servers_help_is_classified()
    {
        using var connection = new MySqlConnection(_database.ConnectionString);
        var names =
            connection.Query<string>(Documented).Where(name => name.All(letter => char.IsLetterOrDigit(letter) || letter == '_')).ToList();

        // The last is only in Oracle's cloud, and elsewhere could be the application's.
        var unknown = names.Where(name => !MySqlFunctions.All.IsKnown(name)).Except(["DIV", "LIKE", "REGEXP", "VALUES", "DISTANCE"]);

        Assert.True(names.Count > 300);
        Assert.True(!unknown.Any(), $"Not classified: {string.Join(' ', unknown)}");
    }

    [SkippableFact]
    public void No_listed_name_could_call_a_stored_function()
    {
        using var connection = new MySqlConnection(_database.ConnectionString);
        var words = MySqlFunctions.All.Stable.Concat(MySqlFunctions.All.Volatile).Concat(new MySqlDialect().Grammar.Keywords);

        var stored = words.Where(name =>
            Record.Exception(() => connection.Execute($"SELECT {name}(nothing)")) is MySqlException { Number: NoSuchStoredFunction });

        // MySQL 9.6 moved these to a component.
        Assert.Empty(stored.Except(["md5", "sha", "sha1"]));
    }
}
