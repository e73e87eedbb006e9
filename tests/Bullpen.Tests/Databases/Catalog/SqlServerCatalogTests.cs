using Bullpen.Databases;
using Bullpen.Databases.SqlServer;
using Bullpen.Tests.Watching;
using Microsoft.Data.SqlClient;
using Microsoft.Extensions.DependencyInjection;
using static Bullpen.Tests.Databases.Catalog.Legacy;

namespace Bullpen.Tests.Databases.Catalog;

/// <summary>
/// Only the last test meets a server, and only where there is Docker. The others parse every query and module as T-SQL, and feed
/// the reader rows of the documented shape.
/// </summary>
public sealed class SqlServerCatalogTests
{
    private readonly Dictionary<string, List<object[]>> _rows = new()
    {
        [SqlServerCatalogSql.Version] = [["1 2", 1]],
        [SqlServerCatalogSql.Objects] = [],
        [SqlServerCatalogSql.PrimaryKeys] = [[1, "id"]],
        [SqlServerCatalogSql.UniqueKeys] = [[1, 2, "val"]],
        [SqlServerCatalogSql.ColumnRights] = [[2]],
        [SqlServerCatalogSql.Generated] = [],
        [SqlServerCatalogSql.ForeignKeys] = [],
        [SqlServerCatalogSql.Triggers] = [],
        [SqlServerCatalogSql.Predicates] = [],
    };

    public SqlServerCatalogTests()
    {
        Array.ForEach(Tables, name => Add(name, "U"));
        Add("bump", "P", "CREATE PROCEDURE bump @n AS int = 0 AS UPDATE c SET val = 1");
        Add("secret", "P");
        Add("total", "FN", "CREATE FUNCTION dbo.total() RETURNS int BEGIN RETURN (SELECT SUM(val) FROM b) END");
        Add("today", "FN", "CREATE FUNCTION dbo.today() RETURNS date AS BEGIN RETURN GETDATE() END");
        Add("rows_of", "IF", "CREATE FUNCTION rows_of(@n int) RETURNS TABLE AS RETURN SELECT * FROM c WHERE id = @n");
    }

    [Theory]
    [InlineData("SET NOCOUNT ON IF UPDATE(val) UPDATE b SET val = 1 INSERT c (id) SELECT id FROM inserted", "Insert c(*) Update b(val)")]
    [InlineData("UPDATE x SET x.val = 1 FROM dbo.b AS x JOIN inserted i ON i.link = x.id", "Update b(x,val)")]
    [InlineData("DELETE x FROM c, [dbo].[b] x WHERE x.id = c.id", "Delete b(*)")]
    [InlineData("DELETE TOP (1) FROM b OUTPUT deleted.id INTO c (id)", "Delete b(*) Insert c(*)")]
    [InlineData("MERGE b t USING inserted s ON t.id = s.id WHEN MATCHED THEN UPDATE SET val = 1 WHEN NOT MATCHED THEN INSERT (id) VALUES (1);", "All b(*)")]
    [InlineData("DECLARE @t TABLE (n int) INSERT @t VALUES (1) CREATE TABLE #t (n int) INSERT INTO #t VALUES (1) DROP TABLE #t", "")]
    [InlineData("DECLARE @r int EXEC @r = dbo.bump 1 TRUNCATE TABLE b", "Delete b(*) Update c(val)")]
    [InlineData("UPDATE a SET stamp = 1 FROM a JOIN inserted i ON a.id = i.id", "own stamp")]
    [InlineData("UPDATE t SET stamp = CASE WHEN 1 = 1 THEN 1 ELSE 2 END FROM inserted i INNER JOIN dbo.a t ON i.id = t.id IF 1 = 1 OR 2 = 2 RETURN", "own stamp")]
    [InlineData("UPDATE dbo.a SET stamp = 1 FROM inserted WHERE inserted.id = a.id", "own stamp")]
    [InlineData("UPDATE a SET stamp = 1 WHERE id IN (SELECT DISTINCT id FROM Inserted);", "own stamp")]
    [InlineData("UPDATE a SET stamp = 1 WHERE id IN (SELECT link FROM inserted)", "Update a(stamp)")]
    [InlineData("UPDATE a SET stamp = 1 WHERE id NOT IN (SELECT id FROM inserted)", "Update a(stamp)")]
    [InlineData("UPDATE a SET stamp = 1 FROM a LEFT JOIN inserted i ON a.id = i.id", "Update a(stamp)")]
    [InlineData("UPDATE a SET stamp = 1 FROM a JOIN inserted i ON a.id = i.id + 1", "Update a(stamp)")]
    [InlineData("UPDATE a SET stamp = 1 FROM a JOIN inserted i ON a.id = i.id OR 1 = 1", "Update a(stamp)")]
    [InlineData("UPDATE a SET stamp = 1 FROM a x JOIN inserted i ON x.id = i.id, a y", "Update a(stamp,a)")]
    [InlineData("UPDATE a SET stamp = 1 SELECT 1 FROM a JOIN inserted i ON a.id = i.id", "Update a(stamp)")]
    [InlineData("EXEC ('UPDATE b SET val = 1')", "runs dynamic SQL")]
    [InlineData("EXECUTE sys.sp_executesql N'SELECT 1'", "runs dynamic SQL")]
    [InlineData("EXEC secret", "hides the text of secret")]
    [InlineData("EXEC xp_mine", "calls xp_mine, which the catalog does not list")]
    [InlineData("WITH b AS (SELECT * FROM c) UPDATE b SET val = 1", "writes through b, which is a query")]
    [InlineData("DELETE b FROM (SELECT * FROM c) b", "writes through b, which is a query")]
    [InlineData("INSERT other..b VALUES (1)", "writes other by way of another database")]
    public async Task A_triggers_body_is_read_for_what_it_writes(string body, string expected)
    {
        var trigger = Add("one", "TR", $"CREATE TRIGGER one ON a WITH EXECUTE AS OWNER AFTER INSERT, UPDATE AS {body}");
        _rows[SqlServerCatalogSql.Triggers] = [[1, trigger, "INSERT", false], [1, trigger, "UPDATE", false]];

        var catalog = await ReadAsync();

        var effects = catalog.EffectsOf("a").Select(effect =>
            effect.Origin == EffectOrigin.OwnRow ? $"own {string.Join(',', effect.Result.Columns ?? [])}" : effect.Result.ToString());
        Assert.Equal(expected, catalog.OpaqueTriggers.SingleOrDefault()?.WhyOpaque ?? string.Join(' ', effects.Order()));
        Assert.Equal(WriteKinds.Insert | WriteKinds.Update, catalog.TriggersOf("a").Single().Cause.Kinds);
    }

    [Theory]
    [InlineData("SELECT CONVERT(varchar(9), x.val) AS c FROM dbo.a x JOIN [b] ON 1 = 1", "[a,b;;]")]
    [InlineData("WITH s (n) AS (SELECT id FROM a) SELECT n, dbo.total() t FROM s CROSS APPLY rows_of(n) r", "[a,b,c;;]")]
    [InlineData("SELECT 1 AS n, x.* FROM a x", "[a;;]")]
    [InlineData("SELECT a.id FROM a, other.dbo.b", "[a,b;b, which is not a table of this database;]")]
    [InlineData("SELECT dbo.today() d FROM a", "[a;GETDATE;]")]
    [InlineData("SELECT SESSION_CONTEXT(N'tenant') s FROM a", "[a;;SESSION_CONTEXT]")]
    [InlineData("SELECT HOST_NAME() h FROM a", "[a;HOST_NAME;]")]
    [InlineData("SELECT id FROM other.dbo.a", "[a;a, which is not a table of this database;]")]
    [InlineData("SELECT name FROM sys.tables", "[;tables, which is not a table of this database;]")]
    public async Task A_views_query_is_read_for_what_it_depends_on(string query, string expected)
    {
        Add("v", "V", $"CREATE VIEW v AS {query}");

        Assert.Equal(expected, (await ReadAsync()).Named("v").Single().Query.ToString());
    }

    [Fact]
    public async Task Keys_synonyms_history_generated_columns_and_predicates_are_read()
    {
        Add("alias", "SN", baseName: "[dbo].[a]");
        Add("versioned", "U", history: 4);
        _rows[SqlServerCatalogSql.ForeignKeys] =
        [
            [2, 90, 1, (byte)1, (byte)0, false, false, false, "link", "id"],
            [3, 91, 1, (byte)0, (byte)2, false, true, false, "link", "id"],
        ];
        _rows[SqlServerCatalogSql.Generated] = [[1, "stamp"]];
        _rows[SqlServerCatalogSql.Predicates] = [[4, "([dbo].[rows_of]([id]))"]];

        var catalog = await ReadAsync();

        string Causes(string table)
        {
            var causes = new WriteCauses(catalog, new Dictionary<string, string[]>(), _ => false);
            causes.AddRead(table, isKnown: true);
            return string.Join(' ', causes.Find());
        }

        Assert.Equal("Delete a(*) Delete alias(*)", Causes("b"));
        Assert.Equal("Update a(id) Update alias(*)", Causes("c"));
        Assert.Equal("Update, Delete versioned(*)", Causes("d"));
        Assert.True(catalog.IsEnforced("dbo", "b", ["link"], null, "a", ["id"]));
        Assert.False(catalog.IsEnforced("dbo", "c", ["link"], null, "a", ["id"]));
        Assert.Equal((true, false), (catalog.MaySet("a", "stamp", WriteKinds.Update), catalog.MaySet("a", "val", WriteKinds.Update)));
        Assert.Equal((true, "[c;;]"), (catalog.RowSecurityApplies("d"), catalog.Named("d").Single().Policies.ToString()));
    }

    [Fact]
    public async Task A_login_without_VIEW_DEFINITION_is_not_shown_half_a_catalog()
    {
        _rows[SqlServerCatalogSql.Version] = [["1 2", 0]];

        await Assert.ThrowsAsync<CatalogHiddenException>(ReadAsync);
    }

    [SkippableFact]
    public async Task A_real_server_has_its_triggers_cascades_views_and_policies_followed()
    {
        await using var container = SqlServerTests.Container();
        await container.StartAsync();
        await using var outside = new SqlConnection(container.GetConnectionString());
        await outside.OpenAsync();
        string[] schema =
        [
            "CREATE DATABASE legacy",
            "USE legacy",
            Table("a") + Table("b") + Table("c", "FOREIGN KEY (link) REFERENCES b ON DELETE CASCADE") + Table("d") + Table("t"),
            "CREATE TRIGGER one ON a AFTER UPDATE AS DELETE x FROM b x JOIN inserted i ON i.id = x.id",
            "CREATE VIEW v AS SELECT * FROM c",
            "CREATE FUNCTION shown(@val int) RETURNS TABLE WITH SCHEMABINDING AS RETURN SELECT 1 AS yes WHERE @val < 25",
            "CREATE SECURITY POLICY few ADD FILTER PREDICATE dbo.shown(val) ON dbo.t",
        ];
        Array.ForEach(schema, batch => outside.Execute(batch));
        var connectionString = new SqlConnectionStringBuilder(container.GetConnectionString()) { InitialCatalog = "legacy" }.ToString();
        var spy = new SqlSpy();
        await using var services = new ServiceCollection().AddBullpen(CacheAll)
            .AddDbContextFactory<Legacy>((provider, options) => options.UseSqlServer(connectionString).UseBullpen(provider)
                .AddInterceptors(spy)
                .AllowManyServiceProviders())
            .BuildServiceProvider();
        var contexts = services.GetRequiredService<IDbContextFactory<Legacy>>();
        string Read(string table)
        {
            using var db = contexts.CreateDbContext();
            var sent = spy.Statements.Count;
            return $"{Values(table)(db)}, {(spy.Statements.Count == sent ? "hit" : "miss")}";
        }

        string[] All() => [Read("b"), Read("c"), Read("v"), Read("d"), Read("t")];
        All();
        Assert.Equal(["10 20 30, hit", "10 20 30, hit", "10 20 30, hit", "10 20 30, hit", "10 20, miss"], All());

        await using var writer = await contexts.CreateDbContextAsync();
        await writer["a"].Where(item => item.Id == 1).ExecuteUpdateAsync(set => set.SetProperty(item => item.Val, 0));

        Assert.Equal(["20 30, miss", "20 30, miss", "20 30, miss", "10 20 30, hit", "10 20, miss"], All());
    }

    [Fact]
    public async Task Unique_indexes_and_rights_by_column_are_known()
    {
        var catalog = await ReadAsync();

        Assert.Equal([true, false], Tables[..2].Select(table => catalog.IsUnique("dbo", table, ["val"])));
        Assert.Equal([false, true], Tables[..2].Select(catalog.HasColumnRights));
    }

    private int Add(string name, string type, string definition = null, string baseName = null, int? history = null)
    {
        ScriptedSqlServer.Parse<object>(definition ?? "");
        var objects = _rows[SqlServerCatalogSql.Objects];
        objects.Add([objects.Count + 1, "dbo", name, type, definition, baseName, history, type == "U" ? false : null]);
        return objects.Count;
    }

    private async Task<DatabaseCatalog> ReadAsync()
    {
        using var server = new ScriptedSqlServer(sql => [.. _rows[sql]]);
        var connection = new CatalogConnection(server, null, async: false, default);
        var reader = DatabaseProfiles.SqlServer.Catalog;
        await reader.ReadVersionAsync(connection);
        var catalog = new DatabaseCatalog(await reader.ReadAsync(connection));
        Assert.Equal(_rows.Keys.Order(), server.Sent.Order());
        return catalog;
    }
}
