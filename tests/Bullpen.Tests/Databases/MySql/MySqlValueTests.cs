using System.Text.Json;
using Dapper;
using MySql.Data.MySqlClient;

namespace Bullpen.Tests.Databases;

/// <summary>MySQL takes different spellings for one value, and may store another value than it was sent.</summary>
public class MySqlValueTests
{
    private static readonly DateTime Noon = new(2024, 2, 29, 12, 0, 0);

    [SkippableTheory]
    [InlineData("cafe", "CAFE")]
    [InlineData("cafe", "café")]
    [InlineData("café", "cafe")]
    [InlineData("mass", "maß")]
    [InlineData("maß", "MASS")]
    [InlineData("ab", "a\u0001b")]
    [InlineData("12", "１２")]
    public void A_key_is_answered_as_the_database_would_in_every_spelling(string stored, string other)
    {
        using var host = Host();
        int? Find(Words db) => db.All.Find(other)?.Count;
        int? FindStored(Words db) => db.All.Find(stored)?.Count;
        int Listed(Words db) => db.All.Count(word => word.Kind == other);
        host.MissThenHit(null, Find);
        host.MissThenHit(0, Listed);

        host.Save(db => db.Add(new Word { Id = stored, Kind = stored, Count = 1 }));
        host.MissThenHit(1, Listed);
        Assert.Equal((1, 1), (host.Miss(Find), host.Run(FindStored)));

        host.Save(db => db.Update(new Word { Id = other, Count = 2 }));
        Assert.Equal((2, 2, 0), (host.Run(Find), host.Run(FindStored), host.Miss(Listed)));

        host.Run(db => db.All.Where(word => word.Id == other).ExecuteDelete());
        Assert.Equal((null, null), (host.Miss(Find), host.Run(FindStored)));
    }

    [SkippableFact]
    public void A_text_that_is_cut_to_fit_reaches_the_readers_of_what_was_stored()
    {
        using var host = Host();
        static bool Exists(Words db) => db.All.Find("abcd") is not null;
        static Func<Words, int> Listed(string kind) => db => db.All.Count(word => word.Kind == kind);
        void Loosely(Action<Words> write) => host.Save(db =>
        {
            db.Database.OpenConnection();
            db.Database.GetDbConnection().Execute("SET sql_mode = ''");
            write(db);
        });
        host.MissThenHit(false, Exists);
        host.MissThenHit(0, Listed("noun"));

        Loosely(db => db.Add(new Word { Id = "abcdef", Kind = "nouns" }));
        host.MissThenHit(true, Exists);
        host.MissThenHit(1, Listed("noun"));
        host.MissThenHit(0, Listed("verb"));

        Loosely(db => db.All.Where(word => word.Id == "abcd").ExecuteUpdate(set => set.SetProperty(word => word.Kind, "verbs")));
        host.MissThenHit(1, Listed("verb"));
    }

    [SkippableFact]
    public void A_value_that_is_rounded_reaches_the_readers_of_what_was_stored()
    {
        using var host = Host();
        static int Priced(Words db) => db.All.Count(word => word.Price == 2);
        static int Timed(Words db) => db.All.Count(word => word.Seen == Noon);
        host.MissThenHit(0, Priced);
        host.MissThenHit(0, Timed);

        host.Save(db => db.Add(new Word { Id = "a", Price = 1.999m, Seen = Noon.AddMilliseconds(-1) }));

        host.MissThenHit(1, Priced);
        host.MissThenHit(1, Timed);
        Assert.Equal(2, host.Run(db => db.All.Find("a").Price));
    }

    [SkippableFact]
    public void Hits_give_the_values_of_plain_EF_and_share_none_of_them()
    {
        using var host = Host();
        host.Save(db => db.AddRange(new Word { Id = "a" }, new Word
        {
            Id = "b",
            Price = 1.5m,
            Seen = Noon,
            Offset = new DateTimeOffset(Noon, TimeSpan.Zero),
            Span = TimeSpan.FromHours(25.5),
            Token = Guid.NewGuid(),
            Flag = true,
            Large = ulong.MaxValue,
            Small = -5,
            Real = 0.1 + 0.2,
            Bytes = [1, 2],
            Document = """{"a": [1]}""",
        }));
        using var plain = host.OpenPlain();
        var expected = JsonSerializer.Serialize(plain.All.OrderBy(word => word.Id).ToList());
        static string ShowThenEdit(List<Word> rows)
        {
            var shown = JsonSerializer.Serialize(rows);
            rows[1].Bytes[0] = 9;
            return shown;
        }

        host.MissThenHit(expected, db => ShowThenEdit([.. db.All.OrderBy(word => word.Id)]));

        Assert.Equal(expected, host.Hit(db => ShowThenEdit([db.All.Find("a"), db.All.Find("b")])));
    }

    [SkippableFact]
    public void Parameters_that_differ_only_in_their_type_have_an_entry_each()
    {
        using var host = Host();
        static Func<Words, int> Matches(MySqlDbType type) => db => db.Database
            .SqlQueryRaw<int>("SELECT @text = 'A' AS Value", new MySqlParameter("text", type) { Value = "a" })
            .Cacheable(tables: ["Words"])
            .Single();

        host.MissThenHit(1, Matches(MySqlDbType.VarChar));
        host.MissThenHit(0, Matches(MySqlDbType.VarBinary));
    }

    [SkippableFact]
    public void Dapper_under_a_declaration_is_seen_once_it_commits()
    {
        using var host = Host();
        static int Count(Words db) => db.All.Count();
        host.MissThenHit(0, Count);
        using var db = host.Open();
        using var transaction = db.Database.BeginTransaction();

        using (db.Database.DeclareWrites("`Words`"))
        {
            db.Database.GetDbConnection().Execute("INSERT INTO Words (Id, Count) VALUES ('a', 1)");
        }

        Assert.Equal((0, 0), (host.Miss(Count), host.Miss(Count)));
        transaction.Commit();
        host.MissThenHit(1, Count);
    }

    private static CacheHost<Words> Host() => new(Provider.MySql, cache => cache.CacheAllQueries = true);

    [Cached]
    public class Word
    {
        public string Id { get; set; }

        public string? Kind { get; set; }

        public int Count { get; set; }

        public decimal? Price { get; set; }

        public DateTime? Seen { get; set; }

        public DateTimeOffset? Offset { get; set; }

        public TimeSpan? Span { get; set; }

        public Guid? Token { get; set; }

        public bool? Flag { get; set; }

        public ulong? Large { get; set; }

        public sbyte? Small { get; set; }

        public double? Real { get; set; }

        public byte[]? Bytes { get; set; }

        public string? Document { get; set; }
    }

    public class Words(DbContextOptions<Words> options) : DbContext(options)
    {
        public DbSet<Word> All => Set<Word>();

        protected override void OnModelCreating(ModelBuilder modelBuilder)
        {
            var word = modelBuilder.Entity<Word>().ToTable("Words");
            word.Property(w => w.Id).HasMaxLength(4);
            word.Property(w => w.Kind).HasMaxLength(4);
            word.Property(w => w.Price).HasPrecision(5, 2);
            word.Property(w => w.Seen).HasColumnType("datetime");
            word.Property(w => w.Document).HasColumnType("json");
            word.HasIndex(w => w.Kind);
            word.HasIndex(w => w.Price);
            word.HasIndex(w => w.Seen);
        }
    }
}
