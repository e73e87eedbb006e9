using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Bullpen.Tests.Models;

/// <summary>The same row under each policy.</summary>
public class Bank(DbContextOptions<Bank> options) : DbContext(options)
{
    /// <summary>Rows 1 and 2 of every type, each with the value "old".</summary>
    public static CacheHost<Bank> Host(
        Provider provider, Action<BullpenOptions> cache = null, Action<DbContextOptionsBuilder> options = null, Action<BullpenContextOptions> context = null, bool pooled = false)
    {
        var host = new CacheHost<Bank>(provider, cache, options, context, pooled);
        host.Save(db => db.AddRange(db.Model.GetEntityTypes().SelectMany(type => new[] { Stub(type.ClrType, 1, "old"), Stub(type.ClrType, 2, "old") })));

        // The save has stored its Transactional rows.
        host.Cache.EvictAll();
        host.Cache.ResetStatistics();
        return host;
    }

    /// <summary>The value of row 1 of <see cref="Account"/>.</summary>
    public static string First(Bank db) => db.Read(CacheStrategy.ReadWrite);

    public static string Second(Bank db) => db.Read(CacheStrategy.ReadWrite, 2);

    public static string ConnectionStringOf(DbContextOptionsBuilder builder) => RelationalOptionsExtension.Extract(builder.Options).ConnectionString;

    /// <summary>Reads past the change tracker.</summary>
    public string Read(CacheStrategy strategy, int id = 1)
    {
        ChangeTracker.Clear();
        return ((Row)Find(TypeOf(strategy), id))?.Value;
    }

    /// <summary>Updates a row without reading it.</summary>
    public async Task WriteAsync(string value, bool async = true, CacheStrategy strategy = CacheStrategy.ReadWrite, int id = 1)
    {
        ChangeTracker.Clear();
        Update(Stub(TypeOf(strategy), id, value));
        _ = async ? await SaveChangesAsync() : SaveChanges();
    }

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Account>().IsCached();
        modelBuilder.Entity<Currency>().IsCached(CacheStrategy.ReadOnly);
        modelBuilder.Entity<Notice>();
        modelBuilder.Entity<Quote>().IsCached(CacheStrategy.Transactional).Property(quote => quote.Shouted).HasComputedColumnSql("upper(\"Value\")", stored: true);
        modelBuilder.Entity<Unmarked>();
        modelBuilder.Entity<OptedOut>().IsNotCached();
        modelBuilder.Entity<MarkedNotCached>();
    }

    private static Type TypeOf(CacheStrategy strategy) => strategy switch
    {
        CacheStrategy.ReadOnly => typeof(Currency),
        CacheStrategy.NonstrictReadWrite => typeof(Notice),
        CacheStrategy.Transactional => typeof(Quote),
        _ => typeof(Account),
    };

    private static Row Stub(Type type, int id, string value)
    {
        var row = (Row)Activator.CreateInstance(type);
        (row.Id, row.Value) = (id, value);
        return row;
    }

    public abstract class Row
    {
        public int Id { get; set; }

        public string Value { get; set; } = "";
    }

    public class Account : Row;

    public class Currency : Row;

    [Cached(CacheStrategy.NonstrictReadWrite, Region = "board")]
    public class Notice : Row;

    public class Quote : Row
    {
        public string? Shouted { get; set; }
    }

    public class Unmarked : Row;

    public class OptedOut : Row;

    [NotCached]
    public class MarkedNotCached : Row;
}
