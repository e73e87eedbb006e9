using Microsoft.EntityFrameworkCore.BulkUpdates;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.Specification.Tests.Suites;

public sealed class TphBulkUpdates(TphBulkUpdates.Store store, ITestOutputHelper output) : TPHInheritanceBulkUpdatesTestBase<TphBulkUpdates.Store>(store, output)
{
    protected override void ClearLog() => Fixture.TestSqlLoggerFactory.Clear();

    public sealed class Store : TPHInheritanceBulkUpdatesFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;

        public override void UseTransaction(DatabaseFacade facade, IDbContextTransaction transaction) => CachedStores.CommitForReal(transaction);
    }
}

public sealed class TptBulkUpdates(TptBulkUpdates.Store store, ITestOutputHelper output) : TPTInheritanceBulkUpdatesTestBase<TptBulkUpdates.Store>(store, output)
{
    protected override void ClearLog() => Fixture.TestSqlLoggerFactory.Clear();

    public sealed class Store : TPTInheritanceBulkUpdatesFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;

        public override void UseTransaction(DatabaseFacade facade, IDbContextTransaction transaction) => CachedStores.CommitForReal(transaction);
    }
}

public sealed class TpcBulkUpdates(TpcBulkUpdates.Store store, ITestOutputHelper output) : TPCInheritanceBulkUpdatesTestBase<TpcBulkUpdates.Store>(store, output)
{
    protected override void ClearLog() => Fixture.TestSqlLoggerFactory.Clear();

    public sealed class Store : TPCInheritanceBulkUpdatesFixture
    {
        public override bool UseGeneratedKeys => false;

        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;

        public override void UseTransaction(DatabaseFacade facade, IDbContextTransaction transaction) => CachedStores.CommitForReal(transaction);
    }
}

public sealed class FilteredBulkUpdates(FilteredBulkUpdates.Store store, ITestOutputHelper output) : FiltersInheritanceBulkUpdatesRelationalTestBase<FilteredBulkUpdates.Store>(store, output)
{
    protected override void ClearLog() => Fixture.TestSqlLoggerFactory.Clear();

    public sealed class Store : TPHInheritanceBulkUpdatesFixture
    {
        public override bool EnableFilters => true;

        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;

        public override void UseTransaction(DatabaseFacade facade, IDbContextTransaction transaction) => CachedStores.CommitForReal(transaction);
    }
}
