using System.Linq.Expressions;
using System.Text.RegularExpressions;
using Domain;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Npgsql;

namespace Infrastructure.Providers;

internal sealed class PostgreSqlAppDb(DbContextOptions<PostgreSqlAppDb> options) : AppDb(options)
{
    public override string BinaryCollation => "C";

    internal override SessionLockSql StartupLockSql { get; } = new(
        "SELECT pg_advisory_lock(hashtext('bullpen start-up'))", "SELECT pg_advisory_unlock(hashtext('bullpen start-up'))");

    public override Expression<Func<Player, bool>> NameContains(string part)
    {
        var pattern = AnyCasePattern.For(part, c => char.IsAscii(c) && !char.IsAsciiDigit(c) ? $"\\{c}" : $"{c}");
        return player => Regex.IsMatch(player.Name, pattern);
    }

    // An UPDATE would not do: its weaker lock lets foreign keys to the row through.
    internal override string LockRowSql(string table, string keyColumn) => $"SELECT 1 FROM {table} WHERE {keyColumn} = {{0}} FOR UPDATE";

    // The driver learnt the database's types when it connected, which may be before another node added citext.
    internal override Task AfterMigratingAsync() => ((NpgsqlConnection)Database.GetDbConnection()).ReloadTypesAsync();

    // Not a nondeterministic collation, which forbids LIKE on the column before PostgreSQL 18.
    protected override void IgnoreCase(PropertyBuilder code) => code.HasColumnType("citext");
}
