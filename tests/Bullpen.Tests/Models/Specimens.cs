using System.Net;
using System.Text.Json;

namespace Bullpen.Tests.Models;

/// <summary>One entity with a column of every kind.</summary>
public class Specimens(DbContextOptions<Specimens> options) : DbContext(options)
{
    public static readonly DateTime Moment = new DateTime(2024, 2, 29, 23, 59, 59, DateTimeKind.Utc).AddTicks(1234567);

    public DbSet<Specimen> All => Set<Specimen>();

    /// <summary>Row 1 has a value in every column, and row 2 none.</summary>
    public static CacheHost<Specimens> Host(Provider provider, Action<BullpenOptions> cache = null)
    {
        var host = new CacheHost<Specimens>(provider, cache);
        host.Save(db => db.AddRange(new Specimen { Id = 2 }, new Specimen
        {
            Id = 1,
            Utc = Moment,
            Local = DateTime.SpecifyKind(Moment, DateTimeKind.Unspecified),
            Offset = new DateTimeOffset(Moment).ToOffset(TimeSpan.FromMinutes(provider == Provider.Sqlite ? 330 : 0)),
            Day = DateOnly.FromDateTime(Moment),
            Time = TimeOnly.FromDateTime(Moment),
            Span = TimeSpan.FromHours(-25.5),
            Exact = 1.500m,
            Rounded = 1.239m,
            Real = 0.1 + 0.2,
            Flag = false,
            Letter = 'é',
            Token = Guid.NewGuid(),
            Numbered = DayOfWeek.Monday,
            Named = DayOfWeek.Friday,
            Text = "",
            Link = new Uri("urn:specimen:1"),
            Address = IPAddress.Parse("192.0.2.1"),
            Bytes = [1, 2],
            Numbers = [1, 2],
            Words = ["a", "ß"],
            Size = new() { Width = 3 },
            Sizes = [new() { Width = 4 }],
            Details = new() { Colour = "Red", Parts = [new() { Grams = 5 }] },
            Part = new() { Grams = 6 },
            Document = JsonDocument.Parse("""{"a":[1]}"""),
            Element = JsonSerializer.SerializeToElement(new { B = 2 }),
        }));
        return host;
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var specimen = modelBuilder.Entity<Specimen>().IsCached();
        specimen.Property(s => s.Local).HasColumnType("timestamp");
        specimen.Property(s => s.Rounded).HasPrecision(10, 2);
        specimen.Property(s => s.Named).HasConversion<string>();
        specimen.ComplexProperty(s => s.Size);
        specimen.ComplexCollection(s => s.Sizes, sizes => sizes.ToJson());
        specimen.OwnsOne(s => s.Details, details => details.ToJson().OwnsMany(d => d.Parts));
        specimen.OwnsOne(s => s.Part);
        if (!Database.IsNpgsql())
        {
            specimen.Ignore(s => s.Document).Ignore(s => s.Element);
        }
    }
}

public class Specimen
{
    public int Id { get; set; }

    public DateTime? Utc { get; set; }

    public DateTime? Local { get; set; }

    public DateTimeOffset? Offset { get; set; }

    public DateOnly? Day { get; set; }

    public TimeOnly? Time { get; set; }

    public TimeSpan? Span { get; set; }

    public decimal? Exact { get; set; }

    public decimal? Rounded { get; set; }

    public double? Real { get; set; }

    public bool? Flag { get; set; }

    public char? Letter { get; set; }

    public Guid? Token { get; set; }

    public DayOfWeek? Numbered { get; set; }

    public DayOfWeek? Named { get; set; }

    public string? Text { get; set; }

    public Uri? Link { get; set; }

    [System.Text.Json.Serialization.JsonIgnore]
    public IPAddress? Address { get; set; }

    public string AddressText => Address?.ToString();

    public byte[]? Bytes { get; set; }

    public int[]? Numbers { get; set; }

    public List<string>? Words { get; set; }

    public Size Size { get; set; } = new();

    public List<Size> Sizes { get; set; } = [];

    public Details? Details { get; set; }

    public Part? Part { get; set; }

    public JsonDocument? Document { get; set; }

    public JsonElement? Element { get; set; }
}

public class Size
{
    public int Width { get; set; }
}

public class Details
{
    public string Colour { get; set; }

    public List<Part> Parts { get; set; } = [];
}

public class Part
{
    public int Grams { get; set; }
}
