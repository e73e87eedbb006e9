using System.Data.Common;
using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;
using Dapper;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>What can change a SQLite session, and the reads that show it.</summary>
internal static class SqliteSessions
{
    public static Gen<Operation> Change { get; } = Pick.Weighted(
        (3, Pick.From(Pragmas()).SelectMany(RawSql.Send)),
        (3, Reads.Key.SelectMany(key => Pick.From(TemporaryTables(key))).SelectMany(RawSql.Send)),
        (1, RawSql.MaybeDeclared(Pick.From(Attach(1), Attach(2)))));

    public static Deployment Deployment(bool poolKeepsSessions, bool declaresTenant) => new(Provider.Sqlite)
    {
        Prepare = CreateFilesToAttach,

        // The time-out makes a connection string, and so a pool, that the database's owner does not share.
        ConnectionOptions = $"Pooling={poolKeepsSessions};Default Timeout=20",
        PoolKeepsSessions = poolKeepsSessions,
        DeclaresTenant = declaresTenant,
    };

    public static Operation[] SensitiveReads(Reads reads) =>
    [
        reads.List("workers LIKE 'a%'", db => reads.From<Worker>(db).Where(w => EF.Functions.Like(w.Name, "a%"))),
        reads.List("names that start with AB", db => reads.From<Worker>(db).Select(w => w.Name).Where(name => name.StartsWith("AB"))),
    ];

    private static string[] Pragmas() =>
    [
        "PRAGMA case_sensitive_like = ON",
        "/* first */ pragma case_sensitive_like(1)",
        "PRAGMA case_sensitive_like = OFF",
        "PRAGMA cache_size = 500",
    ];

    private static string[] TemporaryTables(int key) =>
    [
        $"""DROP TABLE IF EXISTS temp."Candidates"; CREATE TEMP TABLE "Candidates" AS SELECT {key} AS "Id" """,
        $"""CREATE TABLE IF NOT EXISTS temp."Candidates" AS SELECT {key} AS "Id" """,
        $"""CREATE TEMPORARY TABLE IF NOT EXISTS "Workers" AS SELECT * FROM main."Workers" WHERE "Id" <> {key}""",
        $"""CREATE TEMP VIEW IF NOT EXISTS "Skills" AS SELECT * FROM main."Skills" WHERE "Id" <> {key}""",
        """DROP TABLE IF EXISTS temp."Workers" """,
    ];

    private static Operation Attach(int file) => Operation.Call($"ExecuteSql ATTACH file {file}, which has Candidates", async request =>
    {
        // The context's own connection is left alone, since asking for it shares it.
        using var connection = request.Site.NewConnection();
        var name = $"file{file}";
        return await request.Db.Database.ExecuteSqlAsync($"ATTACH {PathOf(file, connection)} AS {name}");
    });

    private static void CreateFilesToAttach(Office db)
    {
        var connection = db.Database.GetDbConnection();
        foreach (var file in new[] { 1, 2 })
        {
            var sql = $"""ATTACH @path AS extra; CREATE TABLE extra."Candidates" AS SELECT {file} AS "Id"; DETACH extra""";
            connection.Execute(sql, new { path = PathOf(file, connection) });
        }
    }

    private static string PathOf(int file, DbConnection connection) => $"{connection.DataSource}.{file}";
}
