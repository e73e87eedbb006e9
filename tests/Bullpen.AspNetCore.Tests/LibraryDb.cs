using Microsoft.EntityFrameworkCore;

namespace Bullpen.AspNetCore.Tests;

internal sealed class LibraryDb(DbContextOptions options) : DbContext(options)
{
    public string Tenant { get; set; }

    public DbSet<Shelf> Shelves => Set<Shelf>();

    public DbSet<Book> Books => Set<Book>();

    public int CreateAndFill()
    {
        Database.EnsureCreated();
        Add(new Shelf { Id = 1, Books = { new Book { Id = 1, Title = "First" }, new Book { Id = 2, Title = "Second" } } });
        return SaveChanges();
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Shelf>().Navigation(shelf => shelf.Books).IsCached();
}

[Cached]
internal sealed class Shelf
{
    public int Id { get; set; }

    public List<Book> Books { get; } = [];
}

[Cached]
internal sealed class Book
{
    public int Id { get; set; }

    public int? ShelfId { get; set; }

    public string Title { get; set; }
}
