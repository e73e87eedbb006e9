using Dapper;

namespace Bullpen.Parity.Tests.Requests.Model;

/// <summary>Makes and fills the tables. PostgreSQL has them twice, with other names and pay in each schema.</summary>
internal static class OfficeSchema
{
    public static IReadOnlyList<string> Schemas { get; } = ["public", "annex"];

    public static void Create(Office db)
    {
        db.Database.EnsureCreated();
        if (db.Database.IsNpgsql())
        {
            var tables = db.Database.GenerateCreateScript();
            db.Database.GetDbConnection().Execute($"CREATE SCHEMA annex; SET LOCAL search_path = annex; {tables}");
        }
    }

    public static void Reset(Office db)
    {
        var connection = db.Database.GetDbConnection();
        if (db.Database.IsSqlite())
        {
            connection.Execute($"BEGIN; {Fill("main", pay: 10)} COMMIT");
            return;
        }

        connection.Execute(Fill("public", pay: 10) + Fill("annex", pay: 50));
    }

    // Keys 1 to 4 of each table cover both tenants, deleted and not.
    private static string Fill(string schema, int pay) => $"""
        DELETE FROM {schema}."SkillWorker";
        DELETE FROM {schema}."Workers";
        DELETE FROM {schema}."Skills";
        DELETE FROM {schema}."Teams";
        INSERT INTO {schema}."Teams" ("Id", "Name", "Tenant", "Deleted") VALUES
            (1, '{schema}', 1, false), (2, '{schema}', 1, true), (3, '{schema}', 2, false), (4, '{schema}', 2, true);
        INSERT INTO {schema}."Skills" ("Id", "Name", "Tenant", "Deleted")
            SELECT "Id", "Name", "Tenant", "Deleted" FROM {schema}."Teams";
        INSERT INTO {schema}."Workers" ("Id", "Name", "Tenant", "Deleted", "Code", "Pay", "TeamId", "Hired") VALUES
            (1, 'ann', 1, false, 'w1', {pay + 1}, 2, '2020-01-01 23:30:00'),
            (2, 'Abe', 1, true, 'w2', {pay + 2}, 1, '2020-01-02 00:30:00'),
            (3, 'bob', 2, false, 'w3', {pay + 3}, 1, '2020-01-03 12:00:00'),
            (4, 'Amy', 2, true, 'w4', {pay + 4}, 3, '2020-01-04 12:00:00'),
            (5, 'art', 1, false, 'w5', {pay + 5}, 1, '2020-01-05 12:00:00'),
            (6, 'Bea', 2, false, 'w6', {pay + 6}, 4, '2020-01-06 12:00:00');
        INSERT INTO {schema}."SkillWorker" ("SkillsId", "WorkersId")
            SELECT s."Id", w."Id" FROM {schema}."Skills" s, {schema}."Workers" w WHERE s."Id" + w."Id" <> 5;
        """;
}
