using Npgsql;

namespace Bullpen.Parity.Tests.Regressions;

/// <summary>After a failed statement PostgreSQL refuses every other until the rollback. A hit must not hide that.</summary>
public sealed class AbortedTransactionTests
{
    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_read_after_a_failed_statement_throws_as_it_would_uncached(bool failsWriting)
    {
        using var host = new CacheHost<Shop>(Provider.PostgreSql, options => options.CacheAllEntities = true);
        host.Save(Rows.Reset);
        host.MissThenHit("a", db => db.Find<Category>(1).Name);

        using (var db = host.Open())
        using (db.Database.BeginTransaction())
        {
            Assert.Throws<PostgresException>(() => failsWriting
                ? db.Set<Payment>().ExecuteUpdate(setters => setters.SetProperty(p => p.OrderId, 99))
                : db.Set<Payment>().Sum(p => 1 / (p.Id - 1)));

            Assert.Equal(PostgresErrorCodes.InFailedSqlTransaction, Assert.Throws<PostgresException>(() => db.Find<Category>(1)).SqlState);
        }

        Assert.Equal("a", host.Hit(db => db.Find<Category>(1).Name));
    }
}
