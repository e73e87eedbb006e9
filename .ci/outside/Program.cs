using Bullpen;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

// Each argument is a setting, as Key=value.
var settings = new ConfigurationBuilder().AddInMemoryCollection(args.Select(arg => arg.Split('=')).ToDictionary(pair => pair[0], string? (pair) => pair[1])).Build();
var statements = 0;
var services = new ServiceCollection();
services.AddBullpen(settings);
services.AddDbContext<Shop>((sp, o) => o.UseSqlite("Data Source=shop.db").UseBullpen(sp).LogTo(_ => statements++, [RelationalEventId.CommandExecuted]));

using var provider = services.BuildServiceProvider();
if (File.Exists("shop.db"))
{
    Show("after a restart", CountRightTitles);
    return;
}

try
{
    Run(db => db.Database.EnsureCreated());
    Run(db => db.Database.ExecuteSql($"CREATE VIEW Titles AS SELECT Title FROM Books"));
}
catch (CacheSetupException exception)
{
    Console.WriteLine(exception.Message);
    return;
}

Run(db => db.Add(new Book { Id = 1, Title = "First" }).Context.SaveChanges());
Show("find", db => db.Books.Find(1)!.Title);
Show("find again", db => db.Books.Find(1)!.Title);
Run(db => db.Books.ExecuteUpdate(set => set.SetProperty(book => book.Title, "Second")));
Show("find after a write", db => db.Books.Find(1)!.Title);
Show("query", db => db.Books.Select(book => book.Title).Cacheable().Single());
Show("query again", db => db.Books.Select(book => book.Title).Cacheable().Single());

Show("view", db => db.Set<Spine>().Cacheable("spines", TimeSpan.FromMinutes(1)).Single().Title);
Show("view again", db => db.Set<Spine>().Cacheable("spines", TimeSpan.FromMinutes(1)).Single().Title);

Run(db =>
{
    db.AddRange(Enumerable.Range(101, 20).Select(id => new Book { Id = id, Title = $"Book {id}" }));
    return db.SaveChanges();
});
Show("many", CountRightTitles);
Show("many again", CountRightTitles);

static string CountRightTitles(Shop db) => $"{Enumerable.Range(101, 20).Count(id => db.Books.Find(id)!.Title == $"Book {id}")} right";

T Run<T>(Func<Shop, T> work)
{
    using var scope = provider.CreateScope();
    statements = 0;
    return work(scope.ServiceProvider.GetRequiredService<Shop>());
}

void Show(string step, Func<Shop, string> read) => Console.WriteLine($"{step}: {Run(read)}, {statements} SQL");

internal sealed class Shop(DbContextOptions<Shop> options) : DbContext(options)
{
    public DbSet<Book> Books => Set<Book>();

    protected override void OnModelCreating(ModelBuilder modelBuilder) =>
        modelBuilder.Entity<Spine>().HasNoKey().ToView("Titles").DependsOnTables("Books");
}

internal sealed class Spine
{
    public required string Title { get; set; }
}

[Cached]
internal sealed class Book
{
    public int Id { get; set; }

    public required string Title { get; set; }
}
