using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>The EF methods by which an application can send a statement.</summary>
internal static class RawSql
{
    /// <summary>A statement that writes no lasting table, so an empty <c>DeclareWrites</c> around it is true.</summary>
    public static Gen<Operation> Send(string sql) => MaybeDeclared(Pick.From(
        Execute(sql),
        Operation.Call($"ExecuteSqlRawAsync {sql}", async request => await request.Db.Database.ExecuteSqlRawAsync(sql)),
        Query($"{sql}; SELECT 'sent'"),
        FromSql($"""{sql}; SELECT * FROM "Teams" WHERE "Id" = 1""")));

    public static Gen<Operation> MaybeDeclared(Gen<Operation> send) =>
        Gen.OneOf(send, send.Select(operation => Blocks.DeclareWrites([], operation)));

    public static Operation Execute(string sql) =>
        Operation.Call($"ExecuteSqlRaw {sql}", request => Task.FromResult<object>(request.Db.Database.ExecuteSqlRaw(sql)));

    public static Operation Query(string sql) =>
        Operation.Call($"SqlQueryRaw {sql}", async request => (await request.Db.Database.SqlQueryRaw<string>(sql).ToListAsync()).Count);

    public static Operation FromSql(string sql) =>
        Operation.Call($"FromSqlRaw {sql}", async request => (await request.Db.Teams.FromSqlRaw(sql).AsNoTracking().ToListAsync()).Count);
}
