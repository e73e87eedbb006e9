using Bullpen.Databases.Sqlite;
using Bullpen.Tests.Watching;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Migrations;
using Microsoft.EntityFrameworkCore.Storage;
using static Bullpen.Tests.Watching.Watch;

namespace Bullpen.Tests.Databases;

public sealed class SqliteTests : IDisposable
{
    private readonly CacheHost<League> _host = Watch.League(Provider.Sqlite);

    private string File => new SqliteConnectionStringBuilder(_host.Database.ConnectionString).DataSource;

    [SkippableTheory]
    [InlineData("REPLACE INTO Players VALUES (9, 'p3', 'Nine', 0, NULL)")]
    [InlineData("UPDATE OR REPLACE Players SET Code = 'p3' WHERE Id = 2")]
    [InlineData("UPDATE OR REPLACE Players SET rowid = 3 WHERE Id = 2; UPDATE Players SET Id = 2 WHERE Id = 3")]
    public void A_row_that_replace_deletes_for_a_unique_key_is_seen(string sql)
    {
        _host.MissThenHit("One", Name(1));
        _host.MissThenHit("Three", Name(3));
        _host.MissThenHit("3", Roster(2));

        _host.Shell($"PRAGMA trusted_schema = OFF; {sql};");
        _host.Poll();

        _host.MissThenHit(null, Name(3));
        _host.MissThenHit("", Roster(2));
        Assert.Equal("One", _host.Hit(Name(1)));
    }

    [Theory, InlineData("(Name COLLATE NOCASE)", true), InlineData("(lower(Name))", false), InlineData("(Name COLLATE NOCASE) WHERE Salary > 0", true)]
    public void A_unique_index_that_the_triggers_do_not_search_widens_to_its_table(string index, bool canBeSearched)
    {
        _host.Seen($"CREATE UNIQUE INDEX theirs ON Players {index}");
        _host.MissThenHit("Three", Name(3));
        _host.Seen("UPDATE Players SET TeamId = NULL WHERE Id = 1");
        Assert.Equal("Three", _host.Hit(Name(3)));

        _host.Seen("REPLACE INTO Players VALUES (8, 'p8', 'THREE', 1, NULL)");
        _host.MissThenHit(null, Name(3));

        _host.Install();
        _host.MissThenHit("One", Name(1));
        _host.MissThenHit("THREE", Name(8));
        _host.Seen("REPLACE INTO Players VALUES (9, 'p9', 'three', 1, NULL)");
        _host.MissThenHit(null, Name(8));
        Assert.Equal("One", canBeSearched ? _host.Hit(Name(1)) : _host.Miss(Name(1)));
    }

    [SkippableFact]
    public void A_member_that_returns_to_its_dangling_join_row_is_seen()
    {
        _host.Shell("DELETE FROM Sponsors WHERE Id = 2;");
        _host.Poll();
        _host.MissThenHit("", Sponsors(2));

        _host.Shell("INSERT INTO Sponsors VALUES (2, 'Back');");
        _host.Poll();

        _host.MissThenHit("Back", Sponsors(2));
    }

    [SkippableFact]
    public void The_triggers_disturb_neither_counts_nor_row_ids_nor_conflict_clauses()
    {
        var output = _host.Shell("""
            INSERT OR ABORT INTO Sponsors (Name) VALUES ('a'), ('b');
            SELECT changes(), last_insert_rowid();
            INSERT OR IGNORE INTO Sponsors VALUES (1, 'c');
            UPDATE OR ROLLBACK Sponsors SET Name = X'00ff' WHERE Id = 4 RETURNING Id;
            DELETE FROM Players;
            SELECT changes(), last_insert_rowid();
            """);

        Assert.Equal("2|4 4 3|4", output.ReplaceLineEndings(" ").Trim());
    }

    [Fact]
    public void The_log_prunes_itself_and_what_it_lost_widens_to_its_tables()
    {
        _host.MissThenHit("Forge", db => db.Sponsors.Find(2).Name);
        _host.MissThenHit("Owls", Owls);

        _host.Outside($"UPDATE Sponsors SET Name = 'New' WHERE Id = 2; UPDATE Sponsors SET Name = 'Old' WHERE Id = 1; {AddPlayers(12_500)}");

        Assert.InRange((long)_host.Outside("SELECT count(*) FROM bullpen_changes"), SqliteWatchScript.MaxEntries, SqliteWatchScript.MaxEntries + 1010);
        _host.Poll();
        _host.MissThenHit("New", db => db.Sponsors.Find(2).Name);
        Assert.Equal("Owls", _host.Hit(Owls));
    }

    [Fact]
    public void A_log_that_someone_cleared_empties_the_entries()
    {
        _host.MissThenHit("Three", Name(3));

        _host.Seen($"{RenameThree}; DELETE FROM bullpen_changes; UPDATE Teams SET Name = 'All'");

        _host.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public void A_restored_backup_empties_the_entries_though_its_log_has_grown_past_the_position()
    {
        _host.Shell($".backup '{File}.bak'");
        _host.Seen(RenameThree);
        _host.MissThenHit("New", Name(3));

        _host.Shell($".restore '{File}.bak'\nUPDATE Teams SET Name = 'All';");
        _host.Poll();

        _host.MissThenHit("Three", Name(3));
    }

    [Fact]
    public void A_migration_that_rebuilds_a_table_runs_and_stops_hits_until_its_triggers_are_back()
    {
        _host.MissThenHit("Three", Name(3));
        using var plain = _host.OpenPlain();
        var migration = new MigrationBuilder(plain.Database.ProviderName);
        migration.AlterColumn<long>("Salary", "Players", oldClrType: typeof(int));

        plain.GetService<IMigrationCommandExecutor>().ExecuteNonQuery(
            plain.GetService<IMigrationsSqlGenerator>().Generate(migration.Operations, plain.GetService<IDesignTimeModel>().Model), plain.GetService<IRelationalConnection>());
        _host.Seen(RenameThree);

        _host.NoHits("New", Name(3), "Players are not logged");
        _host.Install();
        _host.MissThenHit("New", Name(3));
    }

    [SkippableFact]
    public void The_removal_keeps_the_log_while_a_trigger_of_another_table_needs_it()
    {
        _host.Outside("ALTER TABLE Players RENAME TO Renamed; CREATE TRIGGER bullpen_insert_Other AFTER INSERT ON Renamed BEGIN INSERT INTO bullpen_changes (table_name) VALUES ('Other'); END");

        var refusal = Assert.Throws<InvalidOperationException>(() => _host.Shell(_host.Run(db => db.Database.GenerateWatchRemovalScript())));

        Assert.Contains("drop the other triggers", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(9L, _host.Outside("INSERT INTO Renamed VALUES (9, 'p9', 'Nine', 0, NULL) RETURNING Id"));
    }

    public void Dispose() => _host.Dispose();
}
