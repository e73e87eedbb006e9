namespace Bullpen.Tests.EntityFramework.Dependencies;

public sealed class TableFunctionTests
{
    [SkippableFact]
    public void A_table_function_is_cached_only_with_its_tables_declared()
    {
        using var host = new CacheHost<Scores>(Provider.PostgreSql);
        host.Run(db => db.Database.ExecuteSqlRaw("""
            CREATE FUNCTION declared(low int) RETURNS SETOF "Score" AS 'SELECT * FROM "Score" WHERE "Points" >= low' LANGUAGE sql;
            CREATE FUNCTION undeclared(low int) RETURNS SETOF "Score" AS 'SELECT * FROM declared(low)' LANGUAGE sql;
            """));
        host.Save(db => db.Add(new Score { Id = 1, Points = 5 }));
        host.MissThenHit(1, db => db.Declared(3).Cacheable().Count());

        host.Save(db => db.Find<Score>(1).Points = 2);

        host.MissThenHit(0, db => db.Declared(3).Cacheable().Count());
        Assert.Equal([1, 1], [host.Miss(db => db.Undeclared(1).Cacheable().Count()), host.Miss(db => db.Undeclared(1).Cacheable().Count())]);
    }

    public sealed class Score
    {
        public int Id { get; set; }

        public int Points { get; set; }
    }

    public sealed class Scores(DbContextOptions<Scores> options) : DbContext(options)
    {
        public IQueryable<Score> Declared(int low) => FromExpression(() => Declared(low));

        public IQueryable<Score> Undeclared(int low) => FromExpression(() => Undeclared(low));

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            modelBuilder.Entity<Score>().ToTable("Score");
            modelBuilder.HasDbFunction(typeof(Scores).GetMethod(nameof(Declared))).HasName("declared").DependsOnTables("Score");
            modelBuilder.HasDbFunction(typeof(Scores).GetMethod(nameof(Undeclared))).HasName("undeclared");
        }
    }
}
