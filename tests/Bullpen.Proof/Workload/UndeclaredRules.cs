using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>
/// Triggers, cascades and a view that the model says nothing of. They keep a squad for each team and a locker for each
/// player, which the workload reads and never writes.
/// </summary>
internal static class UndeclaredRules
{
    public static readonly ReadKind[] Reads = [ReadKind.FindSquad, ReadKind.FindLocker, ReadKind.LockerQuery, ReadKind.ViewQuery];

    private const string Tables = """
        DROP TABLE "Squads";
        DROP TABLE "Lockers";
        CREATE TABLE "Squads" ("Id" int PRIMARY KEY REFERENCES "Teams" ON DELETE CASCADE, "Size" bigint NOT NULL);
        CREATE TABLE "Lockers" (
            "Id" int PRIMARY KEY REFERENCES "Players" ON DELETE CASCADE,
            "Code" text REFERENCES "Players" ("Code") ON UPDATE CASCADE ON DELETE CASCADE);
        CREATE VIEW "Payrolls" AS
            SELECT t."Id", CAST(coalesce(sum(p."Value"), 0) AS bigint) AS "Total"
            FROM "Teams" t LEFT JOIN "Players" p ON p."TeamId" = t."Id" GROUP BY t."Id";
        """;

    private const string Joins = """UPDATE "Squads" SET "Size" = "Size" + 1 WHERE "Id" = NEW."TeamId";""";
    private const string Leaves = """UPDATE "Squads" SET "Size" = "Size" - 1 WHERE "Id" = OLD."TeamId";""";

    // None fires when a player's value changes, so a rival's transaction locks no second row, and cannot deadlock.
    private static readonly (string Name, string Event, string Body)[] Triggers =
    [
        ("founded", """INSERT ON "Teams" """, """INSERT INTO "Squads" VALUES (NEW."Id", 0);"""),
        ("signed", """INSERT ON "Players" """, $"""INSERT INTO "Lockers" VALUES (NEW."Id", NEW."Code"); {Joins}"""),
        ("moved", """UPDATE OF "TeamId" ON "Players" """, Leaves + Joins),
        ("retired", """DELETE ON "Players" """, Leaves),
    ];

    /// <summary>Call it while the tables are empty.</summary>
    public static void Create(LeagueDb db, Provider provider)
    {
        if (provider == Provider.MySql)
        {
            db.Database.ExecuteSqlRaw(ForMySql());
            return;
        }

        var triggers = Triggers.Select(trigger => provider == Provider.Sqlite
            ? $"CREATE TRIGGER {trigger.Name} AFTER {trigger.Event} BEGIN {trigger.Body} END;"
            : $"CREATE FUNCTION {trigger.Name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {trigger.Body} RETURN NULL; END $$;"
                + $"CREATE TRIGGER {trigger.Name} AFTER {trigger.Event} FOR EACH ROW EXECUTE FUNCTION {trigger.Name}();");
        var script = Tables + string.Concat(triggers);
        db.Database.ExecuteSqlRaw(script);
    }

    public static string Ask(LeagueDb db, Question question)
    {
        var key = question.Key;
        var first = LeagueState.FirstKey(question.League);
        var end = first + LeagueState.KeysPerLeague;
        var lockers = db.Set<Locker>().Where(locker => locker.Id >= first && locker.Id < end).Cacheable();
        var totals = db.Set<Payroll>().Where(payroll => payroll.Id == key).Select(payroll => payroll.Total).Cacheable();
        return question.Kind switch
        {
            ReadKind.FindSquad => $"{Find<Squad>(db, key)?.Size}",
            ReadKind.FindLocker => $"{Find<Locker>(db, key)?.Code}",
            ReadKind.LockerQuery => Answers.Of(db.Actor.Call(lockers.ToList, lockers.ToListAsync).Select(each => $"{each.Id} {each.Code}")),
            _ => string.Concat(db.Actor.Call(totals.ToList, totals.ToListAsync)),
        };
    }

    /// <summary>What the database would answer in a state.</summary>
    public static string Answer(LeagueState state, Question question)
    {
        var members = state.In(Table.Players).Where(player => player.TeamId == question.Key);
        var hasTeam = state.Find(Table.Teams, question.Key) is not null;
        return question.Kind switch
        {
            ReadKind.FindSquad => hasTeam ? $"{members.Count()}" : "",
            ReadKind.FindLocker => $"{state.Find(Table.Players, question.Key)?.Code}",
            ReadKind.LockerQuery => Answers.Of(state.In(Table.Players).Select(player => $"{player.Id} {player.Code}")),
            _ => hasTeam ? $"{members.Sum(player => player.Value)}" : "",
        };
    }

    public static void Map(ModelBuilder model)
    {
        model.Entity<Squad>().IsCached().ToTable("Squads");
        model.Entity<Locker>().IsCached().ToTable("Lockers");
        model.Entity<Payroll>().HasNoKey().ToView("Payrolls");
    }

    // It indexes no text and casts to no bigint, and its triggers name no column.
    private static string ForMySql()
    {
        var tables = Tables.Replace("\" text", "\" varchar(255)", StringComparison.Ordinal)
            .Replace("AS bigint", "AS signed", StringComparison.Ordinal);
        var triggers = Triggers.Select(trigger => trigger.Name == "moved"
            ? trigger with { Event = """UPDATE ON "Players" """, Body = $"""IF NOT NEW."TeamId" <=> OLD."TeamId" THEN {trigger.Body} END IF;""" }
            : trigger);
        return tables + string.Concat(
            triggers.Select(trigger => $"CREATE TRIGGER {trigger.Name} AFTER {trigger.Event} FOR EACH ROW BEGIN {trigger.Body} END;"));
    }

    private static T Find<T>(LeagueDb db, int key)
        where T : class => db.Actor.Call(() => db.Find<T>(key), token => db.FindAsync<T>([key], token).AsTask());

    private sealed record Squad(int Id, long Size);

    private sealed record Locker(int Id, string Code);

    private sealed record Payroll(int Id, long Total);
}
