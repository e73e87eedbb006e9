using System.Transactions;
using Dapper;
using Microsoft.EntityFrameworkCore.Storage;
using MySql.Data.MySqlClient;
using static Bullpen.Tests.Models.Bank;
using IsolationLevel = System.Data.IsolationLevel;

namespace Bullpen.Tests.Databases;

public class MySqlTransactionTests
{
    // Its writes take no lock, so only seeing the commit keeps its readers fresh.
    private const CacheStrategy Nonstrict = CacheStrategy.NonstrictReadWrite;

    [SkippableFact]
    public void A_transaction_reads_its_own_snapshot_and_stores_none_of_it()
    {
        using var host = Host(Provider.MySql);
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction();
        Assert.Equal("old", First(db));

        host.Save(other => other.Update(new Account { Id = 1, Value = "new" }));

        Assert.Equal("old", First(db));
        transaction.Commit();
        host.MissThenHit("new", First);
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_transaction_that_EF_was_not_given_shows_its_writes_to_nobody_else(bool bySql)
    {
        using var host = Host(Provider.MySql);
        using var db = host.Open();
        db.Database.OpenConnection();
        var connection = db.Database.GetDbConnection();
        using var transaction = bySql ? null : connection.BeginTransaction();
        connection.Execute(bySql ? "START TRANSACTION" : "DO 0");

        db.Set<Account>().ExecuteUpdate(set => set.SetProperty(row => row.Value, "999"));

        Assert.Equal(("999", "old"), (First(db), host.Miss(First)));
        connection.Execute("ROLLBACK");
        host.MissThenHit("old", First);
    }

    [SkippableFact]
    public void An_open_connection_outside_a_transaction_hits_and_its_writes_end_at_once()
    {
        using var host = Host(Provider.MySql);
        using var db = host.Open();
        db.Database.OpenConnection();

        db.Set<Account>().ExecuteUpdate(set => set.SetProperty(row => row.Value, "new"));

        Assert.Equal("new", host.Miss(_ => First(db)));
        Assert.Equal(("new", "new"), (host.Hit(_ => First(db)), host.Hit(First)));
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void No_update_by_other_code_in_the_transaction_is_lost(bool takesTransaction)
    {
        using var host = Host(Provider.MySql);
        host.MissThenHit("old", First);
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction(IsolationLevel.ReadCommitted);

        db.Database.GetDbConnection().Execute(
            "UPDATE Account SET Value = CONCAT(Value, '+100')", transaction: takesTransaction ? transaction.GetDbTransaction() : null);
        db.Find<Account>(1).Value += "+1";
        db.SaveChanges();
        transaction.Commit();

        host.MissThenHit("old+100+1", First);
    }

    [SkippableFact]
    public async Task A_commit_on_the_drivers_transaction_lets_hits_return_while_the_connection_stays_open()
    {
        using var host = Host(Provider.MySql);
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction();
        await db.WriteAsync("new");

        transaction.GetDbTransaction().Commit();

        host.MissThenHit("new", First);
    }

    [SkippableTheory]
    [InlineData("CREATE TABLE log (id int)")]
    [InlineData("CREATE TABLE Account (id int)")]
    [InlineData("TRUNCATE TABLE Unmarked")]
    [InlineData("START TRANSACTION")]
    [InlineData("LOCK TABLES Unmarked READ; UNLOCK TABLES")]
    [InlineData("CALL finish()")]
    public async Task An_implicit_commit_shows_the_transactions_writes_before_it_ends(string sql)
    {
        using var host = Host(Provider.MySql, context: context => context.RoutinesKeepSession = true);
        host.Run(db => db.Database.ExecuteSqlRaw("CREATE PROCEDURE finish() COMMIT AND CHAIN"));
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction();
        await db.WriteAsync("new", strategy: Nonstrict);
        host.MissThenHit("old", Notice);

        using (db.Database.DeclareWrites("Unmarked"))
        {
            Record.Exception(() => db.Database.ExecuteSqlRaw(sql));
        }

        Assert.Equal("new", host.Miss(Notice));
        transaction.Rollback();
        Assert.Equal("new", host.Run(Notice));
        Assert.Equal("new", host.Hit(Notice));
    }

    [SkippableFact]
    public async Task So_does_a_procedure_that_a_query_calls()
    {
        using var host = Host(Provider.MySql, context: context => context.RoutinesKeepSession = true);
        host.Run(db => db.Database.ExecuteSqlRaw("CREATE PROCEDURE finish() BEGIN COMMIT AND CHAIN; SELECT 1 AS Value; END"));
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction();
        await db.WriteAsync("new", strategy: Nonstrict);
        host.MissThenHit("old", Notice);

        using (db.Database.DeclareWrites("Unmarked"))
        {
            Assert.Equal([1], db.Database.SqlQueryRaw<int>("CALL finish()").ToList());
        }

        Assert.Equal("new", host.Miss(Notice));
    }

    [SkippableFact]
    public async Task After_a_deadlock_has_ended_the_transaction_its_further_writes_are_seen_at_once()
    {
        using var host = Host(Provider.MySql);
        using var victim = host.Open();
        using var transaction = victim.Database.BeginTransaction();
        await victim.WriteAsync("lost");

        // The server gives up the transaction that has written less.
        using var winner = new MySqlConnection(host.Database.ConnectionString);
        winner.Open();
        winner.Execute("START TRANSACTION; UPDATE Unmarked SET Value = 'x'; UPDATE Currency SET Value = 'x'; UPDATE Account SET Value = 'x' WHERE Id = 2");
        var waiting = Task.Run(() => winner.Execute("UPDATE Account SET Value = 'x' WHERE Id = 1; ROLLBACK"));
        var error = Record.Exception(() => victim.Set<Account>().Where(row => row.Id == 2).ExecuteDelete());
        await waiting;
        Assert.Equal((int)MySqlErrorCode.LockDeadlock, Assert.IsType<MySqlException>(error.GetBaseException()).Number);
        host.MissThenHit("old", Notice);

        victim.Set<Notice>().ExecuteUpdate(set => set.SetProperty(row => row.Value, "new"));

        Assert.Equal("new", host.Miss(Notice));
    }

    [SkippableFact]
    public void With_autocommit_off_a_write_stays_locked_until_its_commit()
    {
        using var host = Host(Provider.MySql, options: MySqlSettings.ResetConnections);
        using var db = host.Open();
        db.Database.OpenConnection();
        db.Database.GetDbConnection().Execute("SET autocommit = 0");

        db.Set<Notice>().ExecuteUpdate(set => set.SetProperty(row => row.Value, "new"));

        Assert.Equal(("new", "old", "old"), (Notice(db), host.Miss(Notice), host.Miss(Notice)));
        db.Database.GetDbConnection().Execute("COMMIT");
        host.MissThenHit("new", Notice);
    }

    [SkippableFact]
    public async Task A_rollback_that_a_table_ignores_still_invalidates()
    {
        using var host = Host(Provider.MySql);
        host.Run(db => db.Database.ExecuteSqlRaw("ALTER TABLE Notice ENGINE = MyISAM"));
        host.MissThenHit("old", Notice);
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction();
        await db.WriteAsync("new", strategy: Nonstrict);

        transaction.Rollback();

        host.MissThenHit("new", Notice);
    }

    [SkippableFact]
    public void A_duplicate_key_is_a_settled_outcome()
    {
        using var host = Host(Provider.MySql);

        Assert.Throws<DbUpdateException>(() => host.Save(db => db.Add(new Account { Id = 1, Value = "again" })));
        Assert.Throws<MySqlException>(() => host.Run(db => db.Database.ExecuteSqlRaw("INSERT INTO Account VALUES (1, 'again')")));

        host.MissThenHit("old", First);
    }

    [SkippableFact]
    public void A_write_whose_connection_is_lost_is_quarantined()
    {
        using var host = Host(Provider.MySql);

        Assert.ThrowsAny<Exception>(() =>
            host.Run(db => db.Database.ExecuteSqlRaw("UPDATE Account SET Value = 'new'; KILL CONNECTION_ID()")));

        Assert.Equal(("new", "new"), (host.Miss(First), host.Miss(First)));
        host.Time.Advance(TimeSpan.FromSeconds(31));
        host.MissThenHit("new", First);
    }

    [SkippableFact]
    public void A_scope_at_read_uncommitted_leaves_its_level_in_the_pool_and_no_dirty_row_is_stored()
    {
        using var host = Host(Provider.MySql, options: options => MySqlSettings.Add(options, "Max Pool Size=1"));
        var dirty = new TransactionOptions { IsolationLevel = System.Transactions.IsolationLevel.ReadUncommitted };
        using (new TransactionScope(TransactionScopeOption.Required, dirty))
        {
            host.Miss(Second);
        }

        // This sets the level of one transaction alone.
        host.Run(db => db.Database.BeginTransaction(IsolationLevel.ReadCommitted).TransactionId);
        using var outside = new MySqlConnection(host.Database.ConnectionString);
        outside.Open();
        outside.Execute("START TRANSACTION; UPDATE Account SET Value = 'dirty'");

        Assert.Equal("dirty", host.Miss(First));
        outside.Execute("ROLLBACK");
        Assert.Equal("old", host.Miss(First));
    }

    [SkippableFact]
    public void A_transaction_at_read_uncommitted_leaves_nothing_in_the_pool()
    {
        using var host = Host(Provider.MySql, options: options => MySqlSettings.Add(options, "Max Pool Size=1"));

        host.Run(db => db.Database.BeginTransaction(IsolationLevel.ReadUncommitted).TransactionId);

        host.MissThenHit("old", First);
    }

    private static string Notice(Bank db) => db.Read(Nonstrict);
}
