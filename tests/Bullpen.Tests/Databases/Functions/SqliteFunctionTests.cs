using Bullpen.Databases.Sqlite;
using Dapper;

namespace Bullpen.Tests.Databases;

public class SqliteFunctionTests
{
    [Fact]
    public void Every_function_of_the_bundled_SQLite_and_of_EF_is_classified_unless_it_may_write_or_is_internal()
    {
        var options = new DbContextOptionsBuilder<League>();
        TestDatabase.Use(options, Provider.Sqlite, "Data Source=:memory:");
        using var db = new League(options.Options);
        db.Database.OpenConnection();
        string[] others = ["->", "->>", "fts3_tokenizer", "fts5", "fts5_get_locale", "fts5_insttoken", "fts5_locale", "fts5_source_id", "geopoly_debug", "load_extension", "optimize"];

        var names = db.Database.GetDbConnection().Query<string>("SELECT DISTINCT name FROM pragma_function_list").ToList();
        var unknown =
            names.Where(name => !SqliteFunctions.All.IsKnown(name) && !name.StartsWith("rtree", StringComparison.Ordinal)).Except(others);

        Assert.Contains("ef_add", names);
        Assert.True(!unknown.Any(), $"Not classified: {string.Join(' ', unknown)}");
    }
}
