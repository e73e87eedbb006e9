using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Bullpen.Tests.Models;

/// <summary>Two tenants' workers, with everything cached.</summary>
public class Staff(DbContextOptions options) : DbContext(options)
{
    public DbSet<Worker> Workers => Set<Worker>();

    public DbSet<Desk> Desks => Set<Desk>();

    /// <summary>What the context declares, where a test has it declare one.</summary>
    public string Tenant { get; set; }

    /// <summary>Ann works for tenant 1, and Bob for tenant 2. Each is paid 10.</summary>
    public static CacheHost<Staff> Host(
        Provider provider, string moreSettings = "", Action<BullpenContextOptions> context = null, IInterceptor interceptor = null)
    {
        void Configure(DbContextOptionsBuilder builder)
        {
            builder.AddInterceptors(interceptor is null ? [] : [interceptor]);
            if (moreSettings != "")
            {
                TestDatabase.Use(builder, provider, $"{Bank.ConnectionStringOf(builder)};{moreSettings}");
            }
        }

        var host = new CacheHost<Staff>(provider, CacheEverything, Configure, context);
        host.Save(db => db.AddRange(
            new Worker { Id = 1, Name = "Ann", TenantId = 1, Pay = 10 },
            new Worker { Id = 2, Name = "Bob", TenantId = 2, Pay = 10 },
            new Desk { Id = 1 }));
        return host;
    }

    public static void CacheEverything(BullpenOptions options)
    {
        options.CacheAllEntities = true;
        options.CacheAllQueries = true;
    }

    public static void DeclareTenant(BullpenContextOptions options) => options.Tenant = db => ((Staff)db).Tenant;

    public static string Names(Staff db) => string.Join(',', db.Workers.OrderBy(worker => worker.Id).Select(worker => worker.Name));

    public static int AnnsPay(Staff db) => db.Workers.AsNoTracking().Single(worker => worker.Id == 1).Pay;

    public static int DeskCount(Staff db) => db.Desks.Count();

    public static string SignIn(int tenant) => throw new NotSupportedException();

    public static string SetConfig(string name, string value, bool isLocal) => throw new NotSupportedException();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.HasDbFunction(() => SignIn(0)).HasName("sign_in");
        modelBuilder.HasDbFunction(() => SetConfig(null, null, false)).HasName("set_config").IsBuiltIn();
    }

    public class Worker
    {
        public int Id { get; set; }

        public string Name { get; set; }

        public int TenantId { get; set; }

        public int Pay { get; set; }
    }

    public class Desk
    {
        public int Id { get; set; }
    }
}
