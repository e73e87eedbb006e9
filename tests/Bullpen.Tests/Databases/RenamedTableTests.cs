using System.Text.RegularExpressions;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace Bullpen.Tests.Databases;

public class RenamedTableTests
{
    [Fact]
    public void The_manuals_step_before_a_rename_is_TSql_that_stops_tracking_the_table()
    {
        var manual = File.ReadAllText(Repository.PathOf("docs/operate/outside-writes.md"));
        var sql = Regex.Match(manual, "(?s)migrationBuilder.Sql\\(\"\"\"(.*?)\"\"\"").Groups[1].Value;

        var step = Assert.Single(ScriptedSqlServer.Parse<AlterTableChangeTrackingModificationStatement>(sql));

        Assert.False(step.IsEnable);
        Assert.Equal("Players", step.SchemaObjectName.BaseIdentifier.Value);
    }
}
