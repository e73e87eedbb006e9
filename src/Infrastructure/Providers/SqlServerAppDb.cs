using System.Linq.Expressions;
using Domain;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Infrastructure.Providers;

internal sealed class SqlServerAppDb(DbContextOptions<SqlServerAppDb> options) : AppDb(options)
{
    private const string Binary = "Latin1_General_100_BIN2";

    public override string BinaryCollation => Binary;

    // The procedure reports a failure only by its result.
    internal override SessionLockSql StartupLockSql { get; } = new(
        """
        DECLARE @result int;
        EXEC @result = sp_getapplock @Resource = N'bullpen start-up', @LockMode = 'Exclusive', @LockOwner = 'Session', @LockTimeout = -1;
        IF @result < 0 THROW 50000, N'The start-up lock was refused.', 1;
        """,
        "EXEC sp_releaseapplock @Resource = N'bullpen start-up', @LockOwner = 'Session';");

    public override Expression<Func<Player, bool>> NameContains(string part)
    {
        var pattern = $"%{AnyCasePattern.For(part, c => c is '%' or '_' or '[' ? $"[{c}]" : $"{c}")}%";
        return player => EF.Functions.Like(EF.Functions.Collate(player.Name, Binary), pattern);
    }

    internal override Task CreateIfMissingAsync() =>
        SqlServerStartup.CreateIfMissingAsync(Database.GetConnectionString(), TimeProvider.System);

    // A page lock, since readers may skip an exclusive row lock on a page that has no uncommitted change.
    internal override string LockRowSql(string table, string keyColumn) => $"SELECT 1 FROM {table} WITH (XLOCK, PAGLOCK) WHERE {keyColumn} = {{0}}";

    protected override void IgnoreCase(PropertyBuilder code) => code.UseCollation("Latin1_General_100_CI_AS");
}
