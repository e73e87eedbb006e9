using System.Net;
using System.Text.Json;

namespace Bullpen.Tests.Queries;

public abstract class TypeTests(Provider provider)
{
    private static readonly DateTime Moment = new DateTime(2024, 2, 29, 23, 59, 59, DateTimeKind.Utc).AddTicks(1234567);

    [SkippableFact]
    public async Task Hits_give_the_values_of_plain_EF_and_share_none_of_them()
    {
        using var host = Host();
        using var plain = host.OpenPlain();
        var rows = plain.All.OrderBy(s => s.Id).ToList();

        // JSON shows a time's kind and offset and a decimal's scale, which Equals ignores.
        var expected = JsonSerializer.Serialize(rows);
        host.MissThenHit(expected, db => ShowThenEdit([.. db.All.OrderBy(s => s.Id).Cacheable()]));
        Assert.Equal(expected, await host.HitAsync(async db => ShowThenEdit(await db.All.OrderBy(s => s.Id).AsNoTracking().Cacheable().ToListAsync())));
        Assert.Equal(expected, host.Hit(db => ShowThenEdit([db.All.Find(1), db.All.Find(2)])));

        host.Cache.EvictAll();
        host.MissThenHit(expected, db => ShowThenEdit([db.All.Find(1), db.All.Find(2)]));
        Assert.False(host.Hit(db => db.All.Find(1) is null || db.ChangeTracker.HasChanges()));
    }

    [SkippableFact]
    public void Parameters_of_each_type_are_part_of_the_key()
    {
        using var host = Host();
        foreach (var matches in new[] { true, false })
        {
            var (count, other) = matches ? (1, 0) : (0, 1);
            byte[] bytes = [1, (byte)(2 + other)];
            var (day, named, exact, address) = (DateOnly.FromDateTime(Moment).AddDays(other), DayOfWeek.Friday + other, 1.500m + other, IPAddress.Parse($"192.0.2.{1 + other}"));

            host.MissThenHit(count, db => db.All.Cacheable().Count(s => s.Bytes == bytes));
            host.MissThenHit(count, db => db.All.Cacheable().Count(s => s.Day == day));
            host.MissThenHit(count, db => db.All.Cacheable().Count(s => s.Named == named));
            host.MissThenHit(count, db => db.All.Cacheable().Count(s => s.Exact == exact));
            host.MissThenHit(count, db => db.All.Cacheable().Count(s => s.Address == address));
        }
    }

    private static string ShowThenEdit(List<Specimen> rows)
    {
        var shown = JsonSerializer.Serialize(rows);
        var full = rows[0];
        (full.Bytes[0], full.Numbers[0], full.Words[0]) = (9, 9, "edited");
        (full.Size.Width, full.Sizes[0].Width, full.Details.Parts[0].Grams, full.Part.Grams) = (9, 9, 9, 9);
        full.Document?.Dispose();
        return shown;
    }

    private CacheHost<Specimens> Host()
    {
        var host = new CacheHost<Specimens>(provider);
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

    public sealed class OnSqlite() : TypeTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : TypeTests(Provider.PostgreSql);
}
