using System.Data;
using System.Data.Common;
using System.Diagnostics.CodeAnalysis;
using System.Text.RegularExpressions;
using Microsoft.Data.Sqlite;

namespace Bullpen.Tests.Databases;

/// <summary>A driver that cannot be asked about transactions. It runs simple SQL, SQL Server's too, on a SQLite file.</summary>
/// <param name="file">SQLite's connection string.</param>
/// <param name="settings">The connection string that it shows.</param>
/// <param name="physical">What it shows as the pool's connection, under SqlClient's name for that.</param>
internal sealed partial class StandInConnection(string file, string settings, object physical = null) : DbConnection
{
    private readonly SqliteConnection _inner = new(file);

    [AllowNull]
    public override string ConnectionString { get; set; } = settings;

    public override string Database => Path.GetFileName(_inner.DataSource);

    public override string DataSource => _inner.DataSource;

    public override string ServerVersion => "1";

    public override ConnectionState State => _inner.State;

    internal object InnerConnection { get; } = physical;

    public override void ChangeDatabase(string databaseName) => throw new NotSupportedException();

    public override void Open()
    {
        _inner.Open();
        OnStateChange(new(ConnectionState.Closed, ConnectionState.Open));
    }

    public override void Close()
    {
        _inner.Close();
        OnStateChange(new(ConnectionState.Open, ConnectionState.Closed));
    }

    protected override DbTransaction BeginDbTransaction(IsolationLevel isolationLevel) => new Transaction(this, isolationLevel);

    protected override DbCommand CreateDbCommand() => new Command(_inner.CreateCommand());

    protected override void Dispose(bool disposing)
    {
        _inner.Dispose();
        base.Dispose(disposing);
    }

    [GeneratedRegex(@"TOP\(\d+\)|^SET .*|CONVERT(?=\(varchar)|varchar\(\d+\),")]
    private static partial Regex NotInSqlite();

    private void Execute(string sql)
    {
        using var command = _inner.CreateCommand();
        command.CommandText = sql;
        command.ExecuteNonQuery();
    }

    private sealed class Transaction : DbTransaction
    {
        private StandInConnection _connection;

        public Transaction(StandInConnection connection, IsolationLevel level)
        {
            _connection = connection;
            IsolationLevel = level == IsolationLevel.Unspecified ? IsolationLevel.ReadCommitted : level;
            connection.Execute("BEGIN");
        }

        public override IsolationLevel IsolationLevel { get; }

        protected override DbConnection DbConnection => _connection;

        public override void Commit() => End("COMMIT");

        public override void Rollback() => End("ROLLBACK");

        protected override void Dispose(bool disposing)
        {
            End("ROLLBACK");
            base.Dispose(disposing);
        }

        private void End(string sql) => Interlocked.Exchange(ref _connection, null)?.Execute(sql);
    }

    private sealed class Command(SqliteCommand inner) : DbCommand
    {
        [AllowNull]
        public override string CommandText
        {
            get => inner.CommandText;
            set => inner.CommandText = NotInSqlite().Replace(value, " ");
        }

        public override int CommandTimeout { get; set; }

        public override CommandType CommandType { get; set; }

        public override bool DesignTimeVisible { get; set; }

        public override UpdateRowSource UpdatedRowSource { get; set; }

        protected override DbConnection DbConnection { get; set; }

        protected override DbTransaction DbTransaction { get; set; }

        protected override DbParameterCollection DbParameterCollection => inner.Parameters;

        public override void Cancel() => inner.Cancel();

        public override int ExecuteNonQuery() => inner.ExecuteNonQuery();

        public override object ExecuteScalar() => inner.ExecuteScalar();

        public override void Prepare() => inner.Prepare();

        protected override DbParameter CreateDbParameter() => inner.CreateParameter();

        protected override DbDataReader ExecuteDbDataReader(CommandBehavior behavior) => inner.ExecuteReader(behavior);
    }
}
