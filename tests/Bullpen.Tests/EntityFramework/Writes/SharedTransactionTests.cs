using System.Transactions;
using Dapper;
using Microsoft.EntityFrameworkCore.Storage;
using Npgsql;
using static Bullpen.Tests.Models.Staff;

namespace Bullpen.Tests.EntityFramework.Writes;

/// <summary>Other code writes on the context's connection.</summary>
public abstract class SharedTransactionTests(Provider provider)
{
    private const string Raise = """UPDATE "Workers" SET "Pay" = "Pay" + 100""";

    [SkippableTheory]
    [InlineData("GetDbTransaction")]
    [InlineData("UseTransaction")]
    [InlineData("the connection alone")]
    public void An_update_by_Dapper_is_not_lost(string sharedBy)
    {
        using var host = Host(provider);
        host.MissThenHit(10, db => db.Workers.Find(1).Pay);
        using var db = host.Open();
        var connection = db.Database.GetDbConnection();
        db.Database.OpenConnection();
        using var transaction =
            sharedBy == "UseTransaction" ? db.Database.UseTransaction(connection.BeginTransaction()) : db.Database.BeginTransaction();

        connection.Execute(Raise, transaction: sharedBy == "the connection alone" && provider == Provider.PostgreSql
            ? null
            : transaction.GetDbTransaction());
        transaction.CreateSavepoint("own");
        Assert.Equal(1, DeskCount(db));
        host.Miss(_ => db.Workers.Find(1).Pay++);
        db.SaveChanges();
        transaction.Commit();

        host.MissThenHit(111, AnnsPay);
    }

    [SkippableFact]
    public void An_update_by_an_interceptor_as_the_transaction_starts_is_not_lost()
    {
        var raise = new OnTransactionStart((_, transaction) => transaction.Connection.Execute(Raise, transaction: transaction));
        using var host = Host(provider, interceptor: raise);
        host.MissThenHit(10, db => db.Workers.Find(1).Pay);
        using var db = host.Open();
        db.Tenant = "one";
        using var transaction = db.Database.BeginTransaction();

        Assert.Equal(110, host.Miss(_ => db.Workers.Find(1).Pay));
    }

    [SkippableFact]
    public void A_declaration_outlasts_its_context_while_the_applications_transaction_does()
    {
        using var host = WarmHost();
        using var owner = host.OpenPlain();
        owner.Database.OpenConnection();
        var connection = owner.Database.GetDbConnection();
        var db = host.Open();
        db.Database.SetDbConnection(connection);
        _ = db.Database.DeclareWrites("Workers");
        using var transaction = connection.BeginTransaction();
        connection.Execute(Raise, transaction: transaction);
        db.Dispose();

        Assert.Equal(10, host.Miss(AnnsPay));
        transaction.Commit();
        host.MissThenHit(110, AnnsPay);
    }

    [SkippableFact]
    public void A_declaration_locks_its_tables_until_it_is_disposed()
    {
        using var host = WarmHost();
        using var db = host.Open();
        using (db.Database.DeclareWrites("Workers"))
        {
            Assert.Equal(10, host.Miss(AnnsPay));
            db.Database.GetDbConnection().Execute(Raise);
            Assert.Equal(110, host.Miss(AnnsPay));
        }

        host.MissThenHit(110, AnnsPay);
        Assert.Equal(1, host.Hit(DeskCount));
        Assert.Equal(0, host.LockedCells());
    }

    [SkippableTheory]
    [InlineData("EF, before")]
    [InlineData("EF, inside")]
    [InlineData("driver, before")]
    [InlineData("driver, inside")]
    public void A_declaration_lasts_until_its_transaction_ends(string begun)
    {
        using var host = WarmHost();
        using var db = host.Open();
        db.Database.OpenConnection();
        var connection = db.Database.GetDbConnection();
        var declaration = begun.EndsWith("inside", StringComparison.Ordinal) ? db.Database.DeclareWrites("Workers") : null;
        using var transaction = begun.StartsWith("EF", StringComparison.Ordinal)
            ? db.Database.BeginTransaction().GetDbTransaction()
            : connection.BeginTransaction();
        using (declaration ?? db.Database.DeclareWrites("Workers"))
        {
            connection.Execute(Raise, transaction: transaction);
        }

        Assert.Equal([10, 10], [host.Miss(AnnsPay), host.Miss(AnnsPay)]);
        transaction.Commit();

        host.MissThenHit(110, AnnsPay);
        Assert.Equal(1, host.Hit(DeskCount));
    }

    [SkippableFact]
    public void A_declaration_that_nobody_disposes_ends_with_its_context()
    {
        using var host = WarmHost();
        using (var db = host.Open())
        {
            db.Database.DeclareWrites("Workers");
            db.Database.GetDbConnection().Execute(Raise);
        }

        host.MissThenHit(110, AnnsPay);
    }

    private CacheHost<Staff> WarmHost()
    {
        var host = Host(provider);
        host.MissThenHit(10, AnnsPay);
        host.MissThenHit(1, DeskCount);
        return host;
    }

    public sealed class OnSqlite() : SharedTransactionTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : SharedTransactionTests(Provider.PostgreSql)
    {
        [SkippableTheory]
        [InlineData(false)]
        [InlineData(true)]
        public void A_declared_copy_is_seen(bool inTransaction)
        {
            using var host = WarmHost();
            using var db = host.Open();
            db.Database.OpenConnection();
            using var transaction = inTransaction ? db.Database.BeginTransaction() : null;
            using (db.Database.DeclareWrites("Desks"))
            using (var copy = ((NpgsqlConnection)db.Database.GetDbConnection()).BeginTextImport("""COPY "Desks" FROM STDIN"""))
            {
                copy.Write("2\n");
            }

            Assert.Equal(2, DeskCount(db));
            transaction?.Commit();

            Assert.Equal(2, host.Run(DeskCount));
            Assert.Equal((2, 10), host.Hit(other => (DeskCount(other), AnnsPay(other))));
        }

        [SkippableFact]
        public void A_scope_reads_the_database_once_any_connection_has_joined_it()
        {
            using var host = WarmHost();
            using (var scope = new TransactionScope(
                TransactionScopeOption.Required, new TransactionOptions { IsolationLevel = IsolationLevel.ReadCommitted }))
            {
                using var db = host.Open();
                Assert.Equal(10, host.Hit(AnnsPay));
                using (var other = new NpgsqlConnection(host.Database.ConnectionString))
                {
                    other.Execute(Raise);
                }

                Assert.Equal(110, host.Miss(AnnsPay));
                using var declaration = db.Database.DeclareWrites("Workers");
                scope.Complete();
            }

            host.MissThenHit(110, AnnsPay);
        }
    }
}
