using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>A value for a PostgreSQL setting, and the ways to give it.</summary>
internal sealed record Setting(string Name, string Value)
{
    /// <summary>By SQL that shows what it sets.</summary>
    public Gen<Operation> SetPlainly(bool local) => Pick.From(
        RawSql.Execute(Statement(local)),
        RawSql.Query($"SELECT {Call("set_config", local)}"),
        Operation.Call($"ExecuteSql SELECT {Call("set_config", local)}, the value as a parameter", async request =>
        {
            var sql = $"SELECT set_config('{Name}', {{0}}, {Literal(local)})";
            return await request.Db.Database.ExecuteSqlRawAsync(sql, Value);
        }));

    public Gen<Operation> SetAnyhow(bool local) => Pick.Weighted(
        (3, RawSql.MaybeDeclared(SetPlainly(local))),
        (5, Pick.From(Statements(local)).SelectMany(RawSql.Send)),
        (4, RawSql.MaybeDeclared(Pick.From(Queries(local)))));

    public override string ToString() => $"{Name} = {Value}";

    private static string Literal(bool local) => local ? "true" : "false";

    private string Call(string function, bool local) => $"{function}('{Name}', '{Value}', {Literal(local)})";

    private string Statement(bool local)
    {
        var set = local ? "SET LOCAL" : "SET";
        return Name switch
        {
            "role" => $"{set} ROLE {Value}",
            "timezone" => $"{set} TIME ZONE '{Value}'",
            _ => $"{set} {Name} = '{Value}'",
        };
    }

    private string[] Statements(bool local) =>
    [
        Statement(local),
        $"/* first */ set local lock_timeout = 9000; {Statement(local)}",
        $"CALL {Call("public.apply", local)}",
        $"DO $$ BEGIN PERFORM {Call("set_config", local)}; END $$",
    ];

    private Operation[] Queries(bool local) =>
    [
        RawSql.Execute($"SELECT {Call("public.choose", local)}"),
        RawSql.Query($"SELECT {Call("public.choose", local)}"),
        RawSql.Query($"SELECT {Call("pg_catalog.set_config", local)}"),
        RawSql.FromSql($"""SELECT * FROM "Teams" WHERE "Id" = 1 AND {Call("set_config", local)} IS NOT NULL"""),
        Operation.Call($"SqlQuery SELECT {Call("set_config", local)}, all as parameters", async request =>
            await request.Db.Database.SqlQuery<string>($"""SELECT set_config({Name}, {Value}, {local}) AS "Value" """).SingleAsync()),
        Operation.Call($"LINQ with the mapped {Call("set_config", local)}", async request =>
            await request.Db.Teams.Where(t => t.Id == 1).Select(_ => Office.SetConfig(Name, Value, local)).SingleAsync()),
        Operation.Call($"LINQ with the mapped {Call("choose", local)}", async request =>
            await request.Db.Teams.Where(t => t.Id == 1).Select(_ => Office.Choose(Name, Value, local)).SingleAsync()),
    ];
}
