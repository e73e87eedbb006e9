using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Bullpen.Tests.EntityFramework.Dependencies;

/// <summary>Cached collections whose members' types are not cached.</summary>
public class Archive(DbContextOptions<Archive> options) : DbContext(options)
{
    public DbSet<Shelf> Shelves => Set<Shelf>();

    public DbSet<Book> Books => Set<Book>();

    public DbSet<Topic> Topics => Set<Topic>();

    public DbSet<Label> Labels => Set<Label>();

    public int Clearance { get; set; }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var shelf = modelBuilder.Entity<Shelf>();
        shelf.HasMany(s => s.Books).WithOne(b => b.Shelf);
        shelf.HasMany(s => s.Labels).WithOne().HasPrincipalKey(s => new { s.Room, s.Number }).HasForeignKey(l => new { l.Room, l.Number });
        shelf.Navigation(s => s.Labels).IsCached("labels");
        modelBuilder.Entity<Label>().HasQueryFilter(l => l.Secrecy <= Clearance);
        modelBuilder.Entity<Book>().UseTptMappingStrategy();
        modelBuilder.Entity<Atlas>();
        var topic = modelBuilder.Entity<Topic>().HasQueryFilter(t => !t.IsHidden);
        topic.HasMany(t => t.SeeAlso).WithMany();
        topic.Navigation(t => t.SeeAlso).IsCached();
    }
}

public class Shelf
{
    private List<Book> _books;

    public ILazyLoader Loader { get; set; }

    public int Id { get; set; }

    public string Room { get; set; } = "Hall";

    public int Number { get; set; }

    [Cached]
    public List<Book> Books => Loader.Load(this, ref _books) ?? (_books = []);

    public List<Label> Labels { get; } = [];
}

public class Book
{
    public int Id { get; set; }

    public int? ShelfId { get; set; }

    public Shelf? Shelf { get; set; }
}

public class Atlas : Book
{
    public int Maps { get; set; }
}

public class Label
{
    public int Id { get; set; }

    public string Room { get; set; } = "Hall";

    public int Number { get; set; }

    public int Secrecy { get; set; }
}

public class Topic
{
    public int Id { get; set; }

    public bool IsHidden { get; set; }

    public List<Topic> SeeAlso { get; } = [];
}
