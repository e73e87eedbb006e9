using System.Linq.Expressions;
using Domain;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Infrastructure.Providers;

internal sealed class SqliteAppDb(DbContextOptions<SqliteAppDb> options) : AppDb(options)
{
    public override string BinaryCollation => "BINARY";

    internal override SessionLockSql? StartupLockSql => null;

    public override Expression<Func<Player, bool>> NameContains(string part)
    {
        var pattern = $"*{AnyCasePattern.For(part, c => c is '*' or '?' or '[' ? $"[{c}]" : $"{c}")}*";
        return player => EF.Functions.Glob(player.Name, pattern);
    }

    internal override string? LockRowSql(string table, string keyColumn) => null;

    // EF sets this only on a file that it made itself.
    internal override Task AfterMigratingAsync() => ExecuteUnseenAsync("PRAGMA journal_mode = WAL");

    protected override void IgnoreCase(PropertyBuilder code) => code.UseCollation("NOCASE");

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        base.OnModelCreating(modelBuilder);

        // EF's default for a decimal is TEXT, which other programs and the check constraint would compare as text.
        modelBuilder.Entity<MenuItem>().Property(i => i.Price).HasColumnType("NUMERIC");
    }
}
