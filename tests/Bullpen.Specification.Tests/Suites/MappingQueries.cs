using Microsoft.EntityFrameworkCore.Query;

namespace Bullpen.Specification.Tests.Suites;

public sealed class TphQueries(TphQueries.Store store, ITestOutputHelper output) : TPHInheritanceQueryTestBase<TphQueries.Store>(store, output)
{
    public sealed class Store : TPHInheritanceQueryFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class TptQueries(TptQueries.Store store, ITestOutputHelper output) : TPTInheritanceQueryTestBase<TptQueries.Store>(store, output)
{
    public sealed class Store : TPTInheritanceQueryFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class TpcQueries(TpcQueries.Store store, ITestOutputHelper output) : TPCInheritanceQueryTestBase<TpcQueries.Store>(store, output)
{
    public sealed class Store : TPCInheritanceQueryFixture
    {
        public override bool UseGeneratedKeys => false;

        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class OwnedQueries(OwnedQueries.Store store) : OwnedQueryRelationalTestBase<OwnedQueries.Store>(store)
{
    public sealed class Store : RelationalOwnedQueryFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class ComplexTypeQueries(ComplexTypeQueries.Store store) : ComplexTypeQueryRelationalTestBase<ComplexTypeQueries.Store>(store)
{
    public sealed class Store : ComplexTypeQueryRelationalFixtureBase
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class PrimitiveCollectionQueries(PrimitiveCollectionQueries.Store store) : PrimitiveCollectionsQueryRelationalTestBase<PrimitiveCollectionQueries.Store>(store)
{
    public sealed class Store : PrimitiveCollectionsQueryFixtureBase, ITestSqlLoggerFactory
    {
        public TestSqlLoggerFactory TestSqlLoggerFactory => (TestSqlLoggerFactory)ListLoggerFactory;

        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;
    }
}

public sealed class JsonQueries(JsonQueries.Store store) : JsonQueryRelationalTestBase<JsonQueries.Store>(store)
{
    public sealed class Store : JsonQueryRelationalFixture
    {
        protected override ITestStoreFactory TestStoreFactory => CachedStores.Factory;

        protected override void OnModelCreating(ModelBuilder modelBuilder, DbContext context)
        {
            base.OnModelCreating(modelBuilder, context);

            // Relational providers do not map collections of collections.
            foreach (var entity in modelBuilder.Model.GetEntityTypes().ToList())
            {
                foreach (var nested in entity.ClrType.GetProperties().Where(property => property.Name.EndsWith("CollectionCollection", StringComparison.Ordinal)))
                {
                    entity.AddIgnored(nested.Name);
                    entity.RemoveProperty(nested.Name);
                }
            }
        }
    }
}
