using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;
using Dapper;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>What can change a PostgreSQL session, and the reads that show it.</summary>
internal static class PostgreSqlSessions
{
    // Row-level security does not bind the tables' owner, so the application logs in as another role.
    private const string Login = "parity_clerk";
    private const string Auditor = "parity_auditor";

    private static readonly Setting[] OtherSettings =
    [
        new("timezone", "Asia/Tokyo"),
        new("timezone", "America/Lima"),
        new("statement_timeout", "50000"),
        new("lock_timeout", "50000"),
    ];

    /// <summary>The settings that a declared tenant answers for.</summary>
    public static Gen<Setting> Identity { get; } = Pick.From<Setting>(
        new("app.tenant", "1"),
        new("app.tenant", "2"),
        new("role", Auditor),
        new("search_path", "annex"));

    public static Gen<Operation> IdentityChange { get; } = Pick.Weighted(
        (8, Change(Identity)),
        (1, Pick.From("RESET ROLE", "RESET ALL", "RESET search_path").SelectMany(RawSql.Send)));

    public static Gen<Operation> OtherChange { get; } = Gen.OneOf(
        Change(Pick.From(OtherSettings)),
        Reads.Key.SelectMany(key => Pick.From(TemporaryTables(key))).SelectMany(RawSql.Send));

    public static Deployment Deployment(bool poolKeepsSessions, bool declaresTenant) => new(Provider.PostgreSql)
    {
        Prepare = Secure,
        ConnectionOptions = $"Username={Login};No Reset On Close={poolKeepsSessions}",
        PoolKeepsSessions = poolKeepsSessions,
        DeclaresTenant = declaresTenant,
    };

    public static Operation[] SensitiveReads(Reads reads) =>
    [
        reads.List("hiring times as text", db => reads.From<Worker>(db).Select(w => "hired " + w.Hired)),
        reads.List("local hiring hours", db => reads.From<Worker>(db).Select(w => w.Hired.ToLocalTime().Hour)),
        reads.List("hiring days by raw SQL", db =>
            db.Database.SqlQuery<string>($"""SELECT "Hired"::date::text AS "Value" FROM "Workers" """).Cacheable(tables: ["Workers"])),
    ];

    private static Gen<Operation> Change(Gen<Setting> settings) =>
        Gen.Select(settings, Gen.Bool).SelectMany((setting, local) => setting.SetAnyhow(local));

    private static string[] TemporaryTables(int key) =>
    [
        $"""DROP TABLE IF EXISTS pg_temp."Candidates"; CREATE TEMP TABLE "Candidates" AS SELECT {key} AS "Id" """,
        $"""DROP TABLE IF EXISTS pg_temp."Candidates"; SELECT {key} AS "Id" INTO TEMP "Candidates" """,
        $"""CREATE TEMP TABLE IF NOT EXISTS "Candidates" ON COMMIT DROP AS SELECT {key} AS "Id" """,
        $"""CREATE TEMPORARY TABLE IF NOT EXISTS "Workers" AS SELECT * FROM annex."Workers" WHERE "Id" <> {key}""",
        $"""CREATE TABLE IF NOT EXISTS pg_temp."Workers" AS SELECT * FROM annex."Workers" WHERE "Id" >= {key}""",
        "DISCARD TEMP",
    ];

    private static void Secure(Office db)
    {
        var connection = db.Database.GetDbConnection();

        // Roles belong to the server, which outlives this database.
        connection.Execute($"""
            DO $$ BEGIN
                CREATE ROLE {Auditor};
                CREATE ROLE {Login} LOGIN IN ROLE {Auditor};
            EXCEPTION WHEN duplicate_object THEN NULL;
            END $$;
            CREATE PROCEDURE public.apply(name text, value text, is_local boolean) LANGUAGE sql
                AS 'SELECT set_config(name, value, is_local)';
            """);
        foreach (var schema in OfficeSchema.Schemas)
        {
            connection.Execute($"""
                CREATE FUNCTION {schema}.choose(name text, value text, is_local boolean) RETURNS text LANGUAGE sql
                    AS 'SELECT set_config(name, value, is_local)';
                GRANT USAGE ON SCHEMA {schema} TO PUBLIC;
                GRANT ALL ON ALL TABLES IN SCHEMA {schema} TO PUBLIC;
                ALTER TABLE {schema}."Workers" ENABLE ROW LEVEL SECURITY;
                CREATE POLICY visible ON {schema}."Workers"
                    USING (coalesce(current_setting('app.tenant', true), '') IN ('', "Tenant"::text)
                        AND (current_user <> '{Auditor}' OR "Deleted"))
                    WITH CHECK (true);
                """);
        }
    }
}
