using System.Net;
using System.Text.Json;

namespace Bullpen.Tests.EntityFramework.Reads;

public abstract class TypeTests(Provider provider)
{
    [SkippableFact]
    public async Task Hits_give_the_values_of_plain_EF_and_share_none_of_them()
    {
        using var host = Specimens.Host(provider);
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
        using var host = Specimens.Host(provider);
        foreach (var matches in new[] { true, false })
        {
            var (count, other) = matches ? (1, 0) : (0, 1);
            byte[] bytes = [1, (byte)(2 + other)];
            var (day, named, exact, address) = (DateOnly.FromDateTime(Specimens.Moment).AddDays(other), DayOfWeek.Friday + other, 1.500m + other, IPAddress.Parse($"192.0.2.{1 + other}"));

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

    public sealed class OnSqlite() : TypeTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : TypeTests(Provider.PostgreSql);
}
