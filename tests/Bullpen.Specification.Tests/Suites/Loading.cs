namespace Bullpen.Specification.Tests.Suites;

public sealed class FindOnSet(FindOnSet.Store store) : FindTestBase<FindOnSet.Store>(store)
{
    protected override TestFinder Finder { get; } = new FindViaSetFinder();

    public sealed class Store : FindFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class FindByType(FindByType.Store store) : FindTestBase<FindByType.Store>(store)
{
    protected override TestFinder Finder { get; } = new FindViaNonGenericContextFinder();

    public sealed class Store : FindFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class Load(Load.Store store) : LoadTestBase<Load.Store>(store)
{
    public sealed class Store : LoadFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class LazyLoadProxies(LazyLoadProxies.Store store) : LazyLoadProxyRelationalTestBase<LazyLoadProxies.Store>(store)
{
    public sealed class Store : LoadRelationalFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;

        public override DbContextOptionsBuilder AddOptions(DbContextOptionsBuilder builder) => base.AddOptions(builder).UseLazyLoadingProxies();
    }
}

public sealed class ManyToManyLoad(ManyToManyLoad.Store store) : ManyToManyLoadTestBase<ManyToManyLoad.Store>(store)
{
    public sealed class Store : ManyToManyLoadFixtureBase, ITestSqlLoggerFactory
    {
        public TestSqlLoggerFactory TestSqlLoggerFactory => (TestSqlLoggerFactory)ListLoggerFactory;

        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class OverlappingUse(OverlappingUse.Store store) : ConcurrencyDetectorEnabledTestBase<OverlappingUse.Store>(store)
{
    public sealed class Store : ConcurrencyDetectorFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}
