using Bullpen.Databases;
using Bullpen.Redis.Databases;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace Bullpen.Redis.Tests.Membership;

public class DialectTests
{
    // A script that seemed to commit would make a migration wait for a table that it has not committed yet.
    [Fact]
    public void No_script_ends_the_transaction_that_it_runs_in() =>
        Assert.All([Dialect.PostgreSql, Dialect.SqlServer], dialect => Assert.False(RawSql.Classify(dialect.Script, SqlDialect.Unknown).MayEndTransaction));

    [Fact]
    public void SQL_Servers_statements_parse()
    {
        using var db = new Bank(new DbContextOptionsBuilder<Bank>().UseSqlServer().AllowManyServiceProviders().Options);
        var dialect = Dialect.Require(db.Database.ProviderName);

        foreach (var sql in new[] { db.Database.GenerateMembershipScript(), dialect.Write, dialect.Read, dialect.Delete, dialect.Fence(long.MaxValue) })
        {
            var script = (TSqlScript)new TSql160Parser(initialQuotedIdentifiers: true).Parse(new StringReader(sql), out var errors);
            Assert.Empty(errors.Select(error => error.Message));
            Assert.NotEmpty(Assert.Single(script.Batches).Statements);
        }
    }
}
