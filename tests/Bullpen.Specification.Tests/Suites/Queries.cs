using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.Specification.Tests.Suites;

public sealed class GearsOfWarQueries(GearsOfWarQueries.Store store) : GearsOfWarQueryRelationalTestBase<GearsOfWarQueries.Store>(store)
{
    public sealed class Store : GearsOfWarQueryRelationalFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class SplitCollectionQueries(SplitCollectionQueries.Store store) : ComplexNavigationsCollectionsSplitQueryRelationalTestBase<SplitCollectionQueries.Store>(store)
{
    public sealed class Store : ComplexNavigationsQueryRelationalFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class CompositeKeyQueries(CompositeKeyQueries.Store store) : CompositeKeysQueryRelationalTestBase<CompositeKeyQueries.Store>(store)
{
    public sealed class Store : CompositeKeysQueryRelationalFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class ManyToManyQueries(ManyToManyQueries.Store store) : ManyToManyQueryRelationalTestBase<ManyToManyQueries.Store>(store)
{
    public sealed class Store : ManyToManyQueryRelationalFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class GroupByQueries(GroupByQueries.Store store) : Ef6GroupByTestBase<GroupByQueries.Store>(store)
{
    public sealed class Store : Ef6GroupByFixtureBase, ITestSqlLoggerFactory
    {
        public TestSqlLoggerFactory TestSqlLoggerFactory => (TestSqlLoggerFactory)ListLoggerFactory;

        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class FilterQueries(FilterQueries.Store store) : QueryFilterFuncletizationTestBase<FilterQueries.Store>(store)
{
    public sealed class Store : QueryFilterFuncletizationRelationalFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}
