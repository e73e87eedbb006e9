using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Watching;

/// <summary>What another program's write ends, and what it leaves.</summary>
public abstract class OutsideWriteTests(Provider provider)
{
    [SkippableFact]
    public async Task Every_kind_of_region_on_every_node_sees_the_stock_shells_write()
    {
        using var host = Watch.League(provider);
        using var other = Node<League>(host.Database);
        other.Poll();
        var name = 0;
        foreach (var kind in Enum.GetValues<ReadKind>())
        {
            var reads = new[] { host, other }.Select(node => (Node: node, Read: RegionReads.Of(kind, node.Cache))).ToList();
            var before = reads.ConvertAll(each => each.Node.Run(each.Read.Sync));
            Assert.Equal(before, reads.Select(each => each.Node.Hit(each.Read.Sync)));

            host.Shell($"""UPDATE "Players" SET "Name" = 'n{++name}' WHERE "Id" = 3; UPDATE "Sponsors" SET "Name" = 'n{name}' WHERE "Id" = 2;""");

            foreach (var (node, read) in reads)
            {
                node.Poll();
                await node.Fills($"n{name}", read);
            }
        }
    }

    [SkippableFact]
    public void An_update_ends_only_its_row_and_the_queries_on_its_columns()
    {
        using var host = Watch.League(provider);
        static long Payroll(League db) => db.Players.Cacheable().Sum(p => p.Salary);
        host.MissThenHit("Three", Name(3));
        host.MissThenHit("1 2", Roster(1));
        host.MissThenHit(600, Payroll);

        host.Seen(RenameThree);

        host.MissThenHit("New", Name(3));
        Assert.Equal(("One", "1 2", 600), (host.Hit(Name(1)), host.Hit(Roster(1)), host.Hit(Payroll)));

        host.Seen("""UPDATE "Players" SET "Salary" = 0 WHERE "Id" = 3""");

        host.MissThenHit(300, Payroll);
    }

    [SkippableFact]
    public void An_insert_ends_absence_and_the_collection_that_it_joins()
    {
        using var host = Watch.League(provider);
        static int? ByCode(League db) => db.Players.SingleOrDefault(p => p.Code == "p4")?.Id;
        host.MissThenHit(null, Name(4));
        host.MissThenHit(null, ByCode);
        host.MissThenHit("1 2", Roster(1));
        host.MissThenHit("3", Roster(2));
        host.MissThenHit("Forge", Sponsors(2));
        host.MissThenHit(3, Count);

        host.Seen("""INSERT INTO "Players" VALUES (4, 'p4', 'Four', 0, 2); INSERT INTO "SponsorTeam" VALUES (1, 2)""");

        host.MissThenHit("Four", Name(4));
        host.MissThenHit(4, ByCode);
        host.MissThenHit("3 4", Roster(2));
        host.MissThenHit("Forge Mill", Sponsors(2));
        host.MissThenHit(4, Count);
        Assert.Equal("1 2", host.Hit(Roster(1)));
    }

    [SkippableFact]
    public void A_moved_child_changes_both_collections()
    {
        using var host = Watch.League(provider);
        host.MissThenHit("1 2", Roster(1));
        host.MissThenHit("3", Roster(2));

        host.Seen("""UPDATE "Players" SET "TeamId" = 2 WHERE "Id" = 2""");

        host.MissThenHit("1", Roster(1));
        host.MissThenHit("2 3", Roster(2));
    }

    [SkippableFact]
    public void A_delete_reaches_the_rows_that_the_database_cascades_to_and_no_others()
    {
        using var host = Watch.League(provider);
        static int? TeamOfThree(League db) => db.Players.Find(3).TeamId;
        host.MissThenHit(2, TeamOfThree);
        host.MissThenHit("One", Name(1));
        host.MissThenHit("Mill", Sponsors(1));
        host.MissThenHit("Forge", Sponsors(2));

        host.Seen("""DELETE FROM "Teams" WHERE "Id" = 2""");

        host.MissThenHit(null, TeamOfThree);
        host.MissThenHit("", Sponsors(2));
        Assert.Equal(("One", "Mill"), (host.Hit(Name(1)), host.Hit(Sponsors(1))));
    }

    [SkippableFact]
    public void A_changed_primary_key_ends_the_old_key_and_the_new()
    {
        using var host = Watch.League(provider);
        host.MissThenHit("Three", Name(3));
        host.MissThenHit(null, Name(9));
        host.MissThenHit("3", Roster(2));

        host.Seen("""UPDATE "Players" SET "Id" = 9 WHERE "Id" = 3""");

        host.MissThenHit(null, Name(3));
        host.MissThenHit("Three", Name(9));
        host.MissThenHit("9", Roster(2));
    }

    [SkippableFact]
    public void An_upsert_and_another_triggers_write_are_seen()
    {
        using var host = Watch.League(provider);
        const string Rename = """UPDATE "Teams" SET "Name" = NEW."Name" WHERE "Id" = 1;""";
        host.Seen(provider == Provider.Sqlite
            ? $"""CREATE TRIGGER theirs AFTER UPDATE ON "Players" BEGIN {Rename} END"""
            : $"""CREATE FUNCTION theirs() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {Rename} RETURN NULL; END $$; CREATE TRIGGER theirs AFTER UPDATE ON "Players" FOR EACH ROW EXECUTE FUNCTION theirs()""");
        host.MissThenHit("Three", Name(3));
        host.MissThenHit("Owls", Owls);

        host.Seen("""INSERT INTO "Players" VALUES (7, 'p3', 'New', 0, 1) ON CONFLICT ("Code") DO UPDATE SET "Name" = excluded."Name" """);

        host.MissThenHit("New", Name(3));
        host.MissThenHit("New", Owls);
    }

    [SkippableFact]
    public void A_bulk_change_and_a_truncation_widen_to_their_table()
    {
        using var host = Watch.League(provider);
        host.MissThenHit("One", Name(1));
        host.MissThenHit("Owls", Owls);
        host.MissThenHit(3, Count);

        host.Seen(AddPlayers(2500));

        host.MissThenHit(2503, Count);
        host.MissThenHit("One", Name(1));
        host.MissThenHit("3", Roster(2));

        host.Seen(provider == Provider.Sqlite ? """DELETE FROM "Players" """ : """TRUNCATE "Players" """);

        host.MissThenHit(0, Count);
        host.MissThenHit(null, Name(1));
        host.MissThenHit("", Roster(2));
        Assert.Equal("Owls", host.Hit(Owls));
    }

    [SkippableFact]
    public void A_write_counts_when_it_commits_and_not_if_it_rolls_back()
    {
        using var host = Watch.League(provider);
        using var writer = host.Database.Connect();
        host.MissThenHit("Three", Name(3));

        writer.Execute($"BEGIN; {RenameThree}; ROLLBACK; BEGIN; {RenameThree}");
        host.Poll();
        Assert.Equal("Three", host.Hit(Name(3)));

        writer.Execute("COMMIT");
        host.Poll();
        host.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public async Task A_read_that_began_before_the_write_does_not_fill_after_the_poll()
    {
        using var host = Watch.League(provider);
        var gate = host.Sql.PauseAfterNextSelect();
        var reader = host.RunAsync(async db => (await db.Players.FindAsync(3)).Name);
        await gate.Reached;

        host.Seen(RenameThree);
        gate.Open();

        Assert.Equal("Three", await reader);
        host.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public void The_nodes_own_writes_keep_their_keys_and_counts_and_cost_one_more_miss()
    {
        using var host = Watch.League(provider);
        var sponsor = new Sponsor { Name = "Inn" };
        host.Seen(provider == Provider.Sqlite ? RenameThree : """ALTER TABLE "Sponsors" ALTER "Id" RESTART 3""");
        host.MissThenHit("Two", Name(2));

        host.Save(db => db.Add(sponsor));
        host.Save(db => db.Players.Find(1).Name = "Uno");

        Assert.Equal(3, sponsor.Id);
        Assert.Equal(0, host.Run(db => db.Sponsors.Where(s => s.Id == 9).ExecuteDelete()));
        Assert.Equal(2, host.Run(db => db.Teams.ExecuteUpdate(set => set.SetProperty(t => t.Name, "All"))));
        Assert.Throws<DbUpdateConcurrencyException>(() => host.Save(db => db.Attach(new Sponsor { Id = 9 }).Entity.Name = "None"));
        host.MissThenHit("Uno", Name(1));
        host.Poll();
        host.MissThenHit("Uno", Name(1));
        Assert.Equal("Two", host.Hit(Name(2)));
    }

    [SkippableFact]
    public void Columns_can_be_dropped_and_renamed_under_the_triggers()
    {
        using var host = Watch.League(provider);
        static string Name(League db) => db.Players.Where(p => p.Id == 3).Select(p => p.Name).Cacheable().Single();
        host.Shell("""ALTER TABLE "Players" DROP COLUMN "Salary"; ALTER TABLE "Players" RENAME COLUMN "TeamId" TO "ClubId";""");
        host.Seen("""ALTER TABLE "Sponsors" DROP COLUMN "Name"; UPDATE "Sponsors" SET "Id" = 2 WHERE "Id" = 2""");
        host.MissThenHit("Three", Name);

        host.Seen(RenameThree);

        host.MissThenHit("New", Name);
    }

    public sealed class OnSqlite() : OutsideWriteTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : OutsideWriteTests(Provider.PostgreSql);
}
