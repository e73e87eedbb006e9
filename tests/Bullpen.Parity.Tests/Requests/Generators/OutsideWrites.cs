using System.Data;
using System.Data.Common;
using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;
using Dapper;
using Npgsql;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>Writes to the workers that pass EF by, on the connection that the surrounding block lends.</summary>
internal static class OutsideWrites
{
    public static Gen<Operation> Around(int key, Provider provider) => Reads.Key.SelectMany(other => Pick.Weighted(
        (6, Pick.From(Statements(key, other)).SelectMany(sql => Pick.From(ByDapper(sql), ByCommand(sql)))),
        (1, provider == Provider.PostgreSql ? Gen.Const(ByCopy(id: 20 + other, team: key)) : null)));

    /// <summary>Needs no declaration or invalidation, since EF then writes the same column of the same row.</summary>
    public static Gen<Operation> ThenRaiseThroughEf(int key) => Gen.Bool.Select(async =>
    {
        var outside = ByDapper(Raise(key));
        var raise = Writes.Raise(key, async);
        return Operation.Block($"{outside}; {raise}", [], async (request, _) =>
        {
            await outside.RunAsync(request);
            await raise.RunAsync(request);
        });
    });

    private static string Raise(int key) => $"""UPDATE "Workers" SET "Pay" = "Pay" + 100 WHERE "Id" = {key}""";

    private static string[] Statements(int key, int other) =>
    [
        Raise(key),
        """UPDATE "Workers" SET "Pay" = "Pay" + 1000""",
        $"""UPDATE "Workers" SET "TeamId" = {key} WHERE "Id" = {other}""",
        $"""UPDATE "Workers" SET "Code" = "Code" || 'y' WHERE "Id" = {key}""",
        $"""DELETE FROM "Workers" WHERE "Id" = {other}""",
    ];

    private static Operation ByDapper(string sql) =>
        Write($"Dapper {sql}", (connection, transaction) => connection.ExecuteAsync(sql, transaction: transaction));

    private static Operation ByCommand(string sql) => Write($"ADO.NET {sql}", async (connection, transaction) =>
    {
        await using var command = connection.CreateCommand();
        command.CommandText = sql;
        command.Transaction ??= transaction;
        return await command.ExecuteNonQueryAsync();
    });

    private static Operation ByCopy(int id, int team) => Write($"COPY worker {id} into team {team}", async (connection, _) =>
    {
        const string Copy = """COPY "Workers" ("Id", "Name", "Tenant", "Deleted", "Code", "Pay", "TeamId", "Hired") FROM STDIN CSV""";
        await using var writer = await ((NpgsqlConnection)connection).BeginTextImportAsync(Copy);
        await writer.WriteLineAsync($"{id},copied,1,false,w{id},7,{team},2021-01-01");
        return 1;
    });

    private static Operation Write(string text, Func<DbConnection, DbTransaction, Task<int>> write) =>
        Operation.Call(text, async request => await WriteAsync(request, write));

    private static async Task<int> WriteAsync(Request request, Func<DbConnection, DbTransaction, Task<int>> write)
    {
        var (connection, transaction) = request.Borrow();
        if (connection.State == ConnectionState.Open)
        {
            return await write(connection, transaction);
        }

        await connection.OpenAsync();
        try
        {
            return await write(connection, transaction);
        }
        finally
        {
            await connection.CloseAsync();
        }
    }
}
