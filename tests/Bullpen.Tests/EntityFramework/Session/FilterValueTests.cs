namespace Bullpen.Tests.EntityFramework.Session;

/// <summary>However a query filter reaches into its context, two values of it share no entry.</summary>
public abstract class FilterValueTests(Provider provider)
{
    public interface IHasOwner
    {
        int Owner { get; }
    }

    [SkippableFact]
    public void Through_an_interface_of_the_context() => AssertSeparate<ByInterface>();

    [SkippableFact]
    public void Through_a_method_with_an_argument() => AssertSeparate<ByMethod>();

    [SkippableFact]
    public void Through_a_list() => AssertSeparate<ByList>();

    private void AssertSeparate<TContext>()
        where TContext : Notebook
    {
        using var host = new CacheHost<TContext>(provider);
        host.Save(db => db.AddRange(new Note(1, Owner: 1), new Note(2, Owner: 2)));
        foreach (var owner in new[] { 1, 2 })
        {
            TContext As(TContext db)
            {
                db.Owner = owner;
                return db;
            }

            host.MissThenHit(owner == 1, db => As(db).Find<Note>(1) is not null);
            host.MissThenHit(owner, db => As(db).Set<Note>().Cacheable().Sum(n => n.Id));
            host.MissThenHit(owner, db => host.Cache.GetOrCompute(As(db), "sums", "all", () => db.Set<Note>().Sum(n => n.Id)));
        }
    }

    [Cached]
    public sealed record Note(int Id, int Owner);

    public abstract class Notebook(DbContextOptions options) : DbContext(options), IHasOwner
    {
        public int Owner { get; set; }
    }

    public sealed class ByInterface(DbContextOptions<ByInterface> options) : Notebook(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => Filter(modelBuilder, this);

        [System.Diagnostics.CodeAnalysis.SuppressMessage("Performance", "CA1859", Justification = "The interface is the point.")]
        private static void Filter(ModelBuilder modelBuilder, IHasOwner context) => modelBuilder.Entity<Note>().HasQueryFilter(n => n.Owner == context.Owner);
    }

    public sealed class ByMethod(DbContextOptions<ByMethod> options) : Notebook(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Note>().HasQueryFilter(n => n.Owner == OwnerOr(Guid.Empty));

        private int OwnerOr(Guid deputy) => deputy == Guid.Empty ? Owner : 0;
    }

    public sealed class ByList(DbContextOptions<ByList> options) : Notebook(options)
    {
        private List<int> Owners => [Owner];

        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Note>().HasQueryFilter(n => Owners.Contains(n.Owner));
    }

    public sealed class OnSqlite() : FilterValueTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : FilterValueTests(Provider.PostgreSql);
}
