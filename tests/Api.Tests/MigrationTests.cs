using Domain;
using Infrastructure;
using Infrastructure.Providers;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace Api.Tests;

/// <summary>What can be checked of each database without a server.</summary>
public sealed class MigrationTests
{
    [Theory, InlineData(DatabaseProvider.Sqlite), InlineData(DatabaseProvider.PostgreSql), InlineData(DatabaseProvider.SqlServer)]
    public void The_migrations_match_the_model(DatabaseProvider provider)
    {
        using var services = Unconnected(provider);
        var db = services.GetRequiredService<AppDb>();

        Assert.NotEmpty(db.Database.GetMigrations());
        Assert.False(db.Database.HasPendingModelChanges());
    }

    [Fact]
    public void Sql_servers_migration_script_parses()
    {
        using var services = Unconnected(DatabaseProvider.SqlServer);
        var script = services.GetRequiredService<AppDb>().GetService<IMigrator>().GenerateScript();

        Assert.Equal(
            ["__EFMigrationsHistory", "countries", "menu_items", "menu_links", "players", "restaurants", "teams"],
            Parse(script).Select(table => table.SchemaObjectName.BaseIdentifier.Value).Order(StringComparer.Ordinal));
    }

    [Fact]
    public void Sql_servers_native_sql_and_name_filter_parse()
    {
        using var services = Unconnected(DatabaseProvider.SqlServer);
        var db = (SqlServerAppDb)services.GetRequiredService<AppDb>();

        Parse(WithParameters(SetBasedWrites.RaiseSalariesSql(1, new PercentChange(5)).Format));
        Parse(WithParameters(db.LockRowSql("teams", "id")));
        Parse(db.StartupLockSql.Take);
        Parse(db.StartupLockSql.Release);
        Parse(db.Players.Where(db.NameContains("50%")).ToQueryString());
    }

    private static ServiceProvider Unconnected(DatabaseProvider provider) =>
        new ServiceCollection().AddBullpen().AddDatabase(provider, "Password=unused").BuildServiceProvider();

    private static string WithParameters(string format) => format.Replace("{", "@p").Replace("}", "");

    /// <summary>Asserts that the text is T-SQL, and returns the tables that it creates.</summary>
    private static List<CreateTableStatement> Parse(string sql)
    {
        var script = new TSql160Parser(initialQuotedIdentifiers: true).Parse(new StringReader(sql), out var errors);
        Assert.Empty(errors.Select(error => $"Line {error.Line}: {error.Message}"));

        var finder = new TableFinder();
        script.Accept(finder);
        return finder.Tables;
    }

    private sealed class TableFinder : TSqlFragmentVisitor
    {
        public List<CreateTableStatement> Tables { get; } = [];

        public override void Visit(CreateTableStatement node) => Tables.Add(node);
    }
}
