using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Watching;

/// <summary>A key that comes back through the log finds the cell that its reader depends on.</summary>
public abstract class KeyTests(Provider provider)
{
    private static readonly Guid Token = Guid.Parse("0a1b2c3d-0000-4e5f-8a9b-00c0ffee00ab");

    [SkippableFact]
    public void Each_type_of_key_ends_its_row_and_where_it_is_safe_no_other()
    {
        using var host = Host<Keyring>(provider);

        Check(host, -7L, 8L, isExact: true);
        Check(host, Token, Guid.Parse("0a1b2c3d-0000-4e5f-8a9b-00c0ffee00ac"), isExact: true);
        Check(host, "it's \"a\"=1,\\x\nb", "other", isExact: true);
        Check(host, "straße", "street", isExact: false);
        Check(host, 10m, 100m, isExact: true);
        Check(host, 1.5m, 2m, isExact: false);
        Check(host, new byte[] { 0x5c, 0x27, 0xab }, [0x5c, 0x27, 0xac], isExact: true);
        Check(host, true, false, isExact: true);
        Check(host, 'a', 'b', isExact: true);
        Check(host, DayOfWeek.Monday, DayOfWeek.Friday, isExact: true);
        Check(host, ulong.MaxValue, 2UL, isExact: provider == Provider.PostgreSql);
        Check(host, new DateTime(2020, 1, 2, 3, 4, 5, DateTimeKind.Utc), new DateTime(2021, 1, 1, 0, 0, 0, DateTimeKind.Utc), isExact: false);
    }

    [SkippableFact]
    public void Names_that_need_quoting_stay_names()
    {
        using var host = Host<Keyring>(provider);
        host.Save(db => db.AddRange(new Odd { Left = 1, Right = "a", Value = 1 }, new Odd { Left = 1, Right = "b", Value = 2 }));
        host.Poll();
        static Func<Keyring, int> Value(string right) => db => db.Find<Odd>(1, right).Value;
        host.MissThenHit(1, Value("a"));
        host.MissThenHit(2, Value("b"));

        using (var plain = host.OpenPlain())
        {
            plain.Find<Odd>(1, "a").Value = 3;
            plain.SaveChanges();
        }

        host.Poll();
        host.MissThenHit(3, Value("a"));
        Assert.Equal(2, host.Hit(Value("b")));
    }

    private static void Check<T>(CacheHost<Keyring> host, T written, T other, bool isExact)
    {
        static Func<Keyring, int> Value(T key) => db => db.Find<Keyed<T>>(key).Value;
        host.Save(db => db.AddRange(new Keyed<T> { Id = written, Value = 1 }, new Keyed<T> { Id = other, Value = 2 }));
        host.Poll();
        host.MissThenHit(1, Value(written));
        host.MissThenHit(2, Value(other));

        using var plain = host.OpenPlain();
        plain.Set<Keyed<T>>().Where(row => row.Value == 1).ExecuteUpdate(set => set.SetProperty(row => row.Value, 3));
        host.Poll();

        host.MissThenHit(3, Value(written));
        Assert.Equal(2, isExact ? host.Hit(Value(other)) : host.Miss(Value(other)));
    }

    public sealed class OnSqlite() : KeyTests(Provider.Sqlite)
    {
        [Fact]
        public void A_guid_in_another_programs_spelling_ends_the_same_row()
        {
            var blob = Guid.Parse("ffeeddcc-0000-4e5f-8a9b-00c0ffee00ab");
            using var host = Host<Keyring>(Provider.Sqlite, seed: $"INSERT INTO Guid VALUES ('{Token:N}', 1), (X'{Convert.ToHexString(blob.ToByteArray())}', 2)");
            static Func<Keyring, int> Value(Guid key) => db => db.Find<Keyed<Guid>>(key)?.Value ?? 0;

            // EF finds neither by key, but a query's rows fill the entity region under the keys that they read as.
            host.Run(db => db.Set<Keyed<Guid>>().Cacheable().ToList());
            Assert.Equal((1, 2), (host.Hit(Value(Token)), host.Hit(Value(blob))));

            host.Seen("DELETE FROM Guid WHERE Value = 1");
            Assert.Equal((0, 2), (host.Miss(Value(Token)), host.Hit(Value(blob))));

            host.Seen("DELETE FROM Guid WHERE Value = 2");
            Assert.Equal(0, host.Miss(Value(blob)));
        }
    }

    public sealed class OnPostgreSql() : KeyTests(Provider.PostgreSql);
}

internal sealed class Keyring(DbContextOptions<Keyring> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        foreach (var key in (Type[])[typeof(long), typeof(Guid), typeof(string), typeof(decimal), typeof(byte[]), typeof(bool), typeof(char), typeof(DayOfWeek), typeof(ulong), typeof(DateTime)])
        {
            modelBuilder.Entity(typeof(Keyed<>).MakeGenericType(key)).ToTable(key.Name).IsCached().Property("Id").ValueGeneratedNever();
        }

        var odd = modelBuilder.Entity<Odd>().ToTable("it's \"odd\" $$ ]\\;\n--").IsCached();
        odd.HasKey(row => new { row.Left, row.Right });
        odd.Property(row => row.Left).HasColumnName("a\"=%s,'$$");
        odd.Property(row => row.Value).HasColumnName("old_key");
    }
}

internal sealed class Keyed<T>
{
    public T Id { get; set; }

    public int Value { get; set; }
}

internal sealed class Odd
{
    public int Left { get; set; }

    public string Right { get; set; }

    public int Value { get; set; }
}
