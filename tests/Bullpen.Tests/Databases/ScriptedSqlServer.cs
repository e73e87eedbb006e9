using System.Data;
using System.Data.Common;
using System.Diagnostics.CodeAnalysis;
using Microsoft.Data.SqlClient;
using Microsoft.SqlServer.TransactSql.ScriptDom;

namespace Bullpen.Tests.Databases;

/// <summary>No server: it checks that each command is T-SQL, and answers with the rows that a test gives it.</summary>
internal sealed class ScriptedSqlServer(Func<string, object[][]> answer) : DbConnection
{
    public List<string> Sent { get; } = [];

    [AllowNull]
    public override string ConnectionString { get; set; } = "";

    public override string Database => "";

    public override string DataSource => "";

    public override string ServerVersion => "";

    public override ConnectionState State => ConnectionState.Open;

    /// <summary>Asserts that the text is T-SQL of SQL Server 2016, and returns its nodes of one kind.</summary>
    public static List<T> Parse<T>(string sql)
    {
        var script = new TSql130Parser(initialQuotedIdentifiers: true).Parse(new StringReader(sql), out var errors);
        Assert.Empty(errors.Select(error => $"{error.Message} Line {error.Line} of {sql}"));
        var nodes = new Nodes();
        script.Accept(nodes);
        return [.. nodes.All.OfType<T>()];
    }

    public override void ChangeDatabase(string databaseName) => throw new NotSupportedException();

    public override void Close() => throw new NotSupportedException();

    public override void Open() => throw new NotSupportedException();

    protected override DbTransaction BeginDbTransaction(System.Data.IsolationLevel isolationLevel)
    {
        Sent.Add($"Begin {isolationLevel}");
        return null;
    }

    protected override DbCommand CreateDbCommand() => new Command(this);

    private DataTableReader Run(string sql)
    {
        Parse<TSqlStatement>(sql);
        Sent.Add(sql);
        var sets = answer(sql).Select(row =>
        {
            var set = new DataTable();
            Array.ForEach(row, value => set.Columns.Add(null, value?.GetType() ?? typeof(object)));
            set.Rows.Add(row);
            return set;
        });
        return new DataTableReader([.. sets.DefaultIfEmpty(new DataTable())]);
    }

    private sealed class Nodes : TSqlFragmentVisitor
    {
        public List<TSqlFragment> All { get; } = [];

        public override void Visit(TSqlFragment fragment) => All.Add(fragment);
    }

    private sealed class Command(ScriptedSqlServer server) : DbCommand
    {
        [AllowNull]
        public override string CommandText { get; set; }

        public override int CommandTimeout { get; set; }

        public override CommandType CommandType { get; set; }

        public override bool DesignTimeVisible { get; set; }

        public override UpdateRowSource UpdatedRowSource { get; set; }

        protected override DbConnection DbConnection { get; set; }

        protected override DbParameterCollection DbParameterCollection { get; } = new SqlCommand().Parameters;

        protected override DbTransaction DbTransaction { get; set; }

        public override void Cancel() => throw new NotSupportedException();

        public override void Prepare() => throw new NotSupportedException();

        public override object ExecuteScalar() => throw new NotSupportedException();

        public override int ExecuteNonQuery() => server.Run(CommandText).RecordsAffected;

        protected override DbParameter CreateDbParameter() => new SqlParameter();

        protected override DbDataReader ExecuteDbDataReader(CommandBehavior behavior) => server.Run(CommandText);
    }
}
