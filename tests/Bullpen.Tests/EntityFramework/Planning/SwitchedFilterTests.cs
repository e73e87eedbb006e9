using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.Tests.EntityFramework.Planning;

/// <summary>Frameworks change a look-up's SQL without changing its LINQ. Note 1 is deleted, and note 2 is not.</summary>
public abstract class SwitchedFilterTests(Provider provider)
{
    [SkippableFact]
    public void Each_state_of_a_switched_filter_hits_its_own_entries()
    {
        using var host = Host<Switched>(builder => builder.ReplaceService<ICompiledQueryCacheKeyGenerator, KeysWithSwitch>());
        static Func<Switched, T> With<T>(bool hides, Func<Switched, T> read) => db =>
        {
            db.HidesDeleted = hides;
            return read(db);
        };
        static bool Finds(Notes db) => db.Find<Note>(1) is not null;
        int Computed(Notes db) => host.Cache.GetOrCompute(db, "count", 0, () => db.Set<Note>().Count());

        host.MissThenHit(2, With(hides: false, db => db.Set<Note>().ToList().Count));
        foreach (var hides in new[] { false, true })
        {
            host.MissThenHit(!hides, With(hides, Finds));
            host.MissThenHit(hides ? 1 : 2, With(hides, Loaded));
            host.MissThenHit(hides ? 1 : 2, With(hides, Computed));
        }

        Assert.True(host.Hit(With(hides: false, Finds)));
        Assert.Null(host.Hit(With(hides: true, db => db.Set<Note>().SingleOrDefault(note => note.Id == 1))));
    }

    [SkippableFact]
    public void Find_runs_what_an_interceptor_makes_of_it()
    {
        using var host = Host<Notes>(builder => builder.AddInterceptors(DeletedHider.Instance));
        host.MissThenHit(1, db => db.Set<Note>().IgnoreQueryFilters().Single(note => note.Id == 1).Id);
        host.MissThenHit(2, db => db.Set<Note>().IgnoreQueryFilters().ToList().Count);

        host.MissThenHit(null, db => db.Find<Note>(1));
        host.MissThenHit(1, Loaded);
    }

    [SkippableFact]
    public void A_row_fills_a_look_up_only_if_it_passed_the_look_ups_filter()
    {
        using var host = Host<Filtered>(null);
        host.MissThenHit(2, db => db.Set<Note>().IgnoreQueryFilters().ToList().Count);
        host.MissThenHit(null, db => db.Find<Note>(1));

        host.MissThenHit(1, db => db.Set<Folder>().Include(folder => folder.Notes).Single().Notes.Count);

        Assert.Equal(2, host.Hit(db => db.Find<Note>(2).Id));
    }

    private static int Loaded(Notes db)
    {
        var folder = db.Attach(new Folder { Id = 1 });
        folder.Collection(each => each.Notes).Load();
        return folder.Entity.Notes.Count;
    }

    private CacheHost<T> Host<T>(Action<DbContextOptionsBuilder> options)
        where T : Notes
    {
        var host = new CacheHost<T>(provider, Staff.CacheEverything, options);
        host.Save(db => db.Add(new Folder { Id = 1, Notes = [new() { Id = 1, Deleted = true }, new() { Id = 2 }] }));
        return host;
    }

    public sealed class OnSqlite() : SwitchedFilterTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : SwitchedFilterTests(Provider.PostgreSql);

    public class Folder
    {
        public int Id { get; set; }

        public List<Note> Notes { get; set; } = [];
    }

    public class Note
    {
        public int Id { get; set; }

        public bool Deleted { get; set; }
    }

    public class Notes(DbContextOptions options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Folder>();
    }

    public class Filtered(DbContextOptions options) : Notes(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.Entity<Note>().HasQueryFilter(note => !note.Deleted);
        }
    }

    public class Switched(DbContextOptions options) : Notes(options)
    {
        private static readonly AsyncLocal<bool> Switch = new();

        [System.Diagnostics.CodeAnalysis.SuppressMessage(
            "Performance", "CA1822", Justification = "The model outlives the context that built it.")]
        public bool HidesDeleted
        {
            get => Switch.Value;
            set => Switch.Value = value;
        }

        public static bool IsShown(bool deleted) => throw new NotSupportedException();

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            base.OnModelCreating(modelBuilder);
            modelBuilder.Entity<Note>().HasQueryFilter(note => IsShown(note.Deleted));
            modelBuilder.HasDbFunction(() => IsShown(false)).HasTranslation(arguments => Switch.Value
                ? new SqlUnaryExpression(ExpressionType.Not, arguments[0], typeof(bool), arguments[0].TypeMapping)
                : new SqlConstantExpression(true, arguments[0].TypeMapping));
        }
    }

    private sealed class KeysWithSwitch(
        CompiledQueryCacheKeyGeneratorDependencies core, RelationalCompiledQueryCacheKeyGeneratorDependencies relational, ICurrentDbContext current)
        : RelationalCompiledQueryCacheKeyGenerator(core, relational)
    {
        public override object GenerateCacheKey(Expression query, bool async) =>
            (base.GenerateCacheKey(query, async), ((Switched)current.Context).HidesDeleted);
    }

    private sealed class DeletedHider : ExpressionVisitor, IQueryExpressionInterceptor
    {
        public static readonly DeletedHider Instance = new();

        public Expression QueryCompilationStarting(Expression queryExpression, QueryExpressionEventData eventData) =>
            Visit(queryExpression);

        protected override Expression VisitMethodCall(MethodCallExpression node) =>
            node.Method.Name == "IgnoreQueryFilters" ? node : base.VisitMethodCall(node);

        protected override Expression VisitExtension(Expression node)
        {
            Expression<Func<Note, bool>> isShown = note => !note.Deleted;
            return node is EntityQueryRootExpression root && root.ElementType == typeof(Note)
                ? Expression.Call(typeof(Queryable), nameof(Queryable.Where), [typeof(Note)], node, Expression.Quote(isShown))
                : node;
        }
    }
}
