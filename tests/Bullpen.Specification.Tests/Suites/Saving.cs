using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.Specification.Tests.Suites;

public sealed class GraphUpdates(GraphUpdates.Store store) : GraphUpdatesTestBase<GraphUpdates.Store>(store)
{
    protected override IQueryable<Root> ModifyQueryRoot(IQueryable<Root> query) => query.AsSplitQuery();

    protected override void UseTransaction(DatabaseFacade facade, IDbContextTransaction transaction) => CachedStores.CommitForReal(transaction);

    public sealed class Store : GraphUpdatesFixtureBase
    {
        protected override string StoreName => nameof(GraphUpdates);

        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class ManyToManyTracking(ManyToManyTracking.Store store) : ManyToManyTrackingRelationalTestBase<ManyToManyTracking.Store>(store)
{
    protected override void UseTransaction(DatabaseFacade facade, IDbContextTransaction transaction) => CachedStores.CommitForReal(transaction);

    public sealed class Store : ManyToManyTrackingRelationalFixture, ITestSqlLoggerFactory
    {
        public TestSqlLoggerFactory TestSqlLoggerFactory => (TestSqlLoggerFactory)ListLoggerFactory;

        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class Transactions(Transactions.Store store) : TransactionTestBase<Transactions.Store>(store)
{
    protected override bool SnapshotSupported => false;

    protected override DbContext CreateContextWithConnectionString()
    {
        var options = ((CachedStore)TestStore).AddCache(new DbContextOptionsBuilder().UseSqlite(TestStore.ConnectionString));
        return new DbContext(Fixture.AddOptions(options).UseInternalServiceProvider(Fixture.ServiceProvider).Options);
    }

    public sealed class Store : TransactionFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class ConvertedKeys(ConvertedKeys.Store store) : KeysWithConvertersTestBase<ConvertedKeys.Store>(store)
{
    public sealed class Store : KeysWithConvertersFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;

        // The model is odd on purpose, and EF warns about it.
        public override DbContextOptionsBuilder AddOptions(DbContextOptionsBuilder builder) =>
            base.AddOptions(builder).ConfigureWarnings(warnings => warnings.Default(WarningBehavior.Log));
    }
}
