using static Bullpen.Tests.Models.Reading;

namespace Bullpen.Tests.EntityFramework.Dependencies;

/// <summary>Changes that never touch the owner, to members whose type is not cached.</summary>
public abstract class ChildSideTests(Provider provider)
{
    private static readonly Dictionary<string, (Action<Archive> Change, string First, string Second)> Changes = new()
    {
        ["add by key"] = (db => db.Add(new Book { Id = 9, ShelfId = 2 }), "1", "2 9"),
        ["add by reference"] = (db => db.Add(new Book { Id = 9, Shelf = db.Shelves.Find(2) }), "1", "2 9"),
        ["move by key"] = (db => db.Books.Find(1).ShelfId = 2, "", "1 2"),
        ["move by reference"] = (db => db.Books.Find(1).Shelf = db.Shelves.Find(2), "", "1 2"),
        ["move a stub"] = (db => db.Update(new Book { Id = 1, ShelfId = 2 }), "", "1 2"),
        ["move a stub with a false owner"] = (db => db.Attach(new Book { Id = 1, ShelfId = 3 }).Entity.ShelfId = 2, "", "1 2"),
        ["sever a stub"] = (db => db.Update(new Book { Id = 1 }), "", "2"),
        ["delete a stub"] = (db => db.Remove(new Book { Id = 1 }), "", "2"),
    };

    public static TheoryData<string> ChangeNames => [.. Changes.Keys];

    [SkippableTheory]
    [MemberData(nameof(ChangeNames))]
    public async Task The_old_and_the_new_owner_follow_and_others_stay_cached(string name)
    {
        using var host = Host();
        var (change, first, second) = Changes[name];
        foreach (var shelf in new[] { 1, 2, 3 })
        {
            await host.Fills($"{shelf}", Books(shelf));
        }

        host.Save(change);

        await (first == "1" ? host.Hits(first, Books(1)) : host.Fills(first, Books(1), async: true));
        await (second == "2" ? host.Hits(second, Books(2)) : host.Fills(second, Books(2), async: true));
        await host.Hits("3", Books(3));
        Assert.False(host.Cache.ContainsEntity<Book>(3));
    }

    [SkippableFact]
    public void An_injected_lazy_loader_hits()
    {
        using var host = Host();
        host.Run(db => db.Shelves.Find(1).Books);
        using var db = host.Open();
        var shelf = db.Shelves.Find(1);
        var sent = host.Sql.Statements.Count;

        Assert.Equal(1, shelf.Books.Single().Id);
        Assert.Equal(sent, host.Sql.Statements.Count);
    }

    [SkippableFact]
    public async Task An_update_of_only_a_derived_members_table_shows()
    {
        using var host = Host();
        var maps = Members<Archive, Shelf, Book>(() => new() { Id = 3 }, s => s.Books, b => (b as Atlas)?.Maps);
        await host.Fills("5", maps);

        host.Save(db => db.Attach(new Atlas { Id = 3 }).Entity.Maps = 6);

        await host.Fills("6", maps);
    }

    [SkippableFact]
    public async Task Half_of_a_composite_foreign_key_moves_a_member()
    {
        using var host = Host();
        await host.Fills("1", Labels(1));
        await host.Fills("", Labels(2));

        host.Save(db => db.Labels.Find(1).Number = 2);

        await host.Fills("", Labels(1));
        await host.Fills("1", Labels(2));
        Assert.Equal(2, host.Cache.GetRegion("labels").Entries);
    }

    [SkippableFact]
    public async Task A_member_that_a_filter_hid_appears_and_filter_values_share_nothing()
    {
        using var host = Host();
        await host.Fills("1", Labels(1));
        host.MissThenHit("1 2", db =>
        {
            db.Clearance = 5;
            return Labels(1).Sync(db);
        });
        await host.Hits("1", Labels(1));

        host.Save(db => db.Attach(new Label { Id = 2, Secrecy = 5 }).Entity.Secrecy = 0);

        await host.Fills("1 2", Labels(1));
    }

    [SkippableFact]
    public async Task A_filtered_many_to_many_within_one_type_follows_both_ends()
    {
        using var host = Host();
        var seeAlso = Members<Archive, Topic, Topic>(() => new() { Id = 1 }, t => t.SeeAlso, t => t.Id);
        host.Save(db => db.Add(new Topic { Id = 1, SeeAlso = { new() { Id = 2 }, new() { Id = 3, IsHidden = true } } }));
        await host.Fills("2", seeAlso);

        host.Save(db => db.Update(new Topic { Id = 3 }));
        await host.Fills("2 3", seeAlso);

        host.Save(db => db.Remove(new Topic { Id = 2 }));
        await host.Fills("3", seeAlso, async: true);

        host.Save(db => db.Update(new Topic { Id = 1, IsHidden = true }));
        await host.Fills("", seeAlso);
    }

    private static Read<Archive> Books(int shelf) => Members<Archive, Shelf, Book>(() => new() { Id = shelf }, s => s.Books, b => b.Id);

    private static Read<Archive> Labels(int number) => Members<Archive, Shelf, Label>(() => new() { Id = number, Number = number }, s => s.Labels, l => l.Id);

    private CacheHost<Archive> Host()
    {
        var host = new CacheHost<Archive>(provider);
        host.Save(db => db.AddRange(
            new Shelf { Id = 1, Number = 1, Books = { new() { Id = 1 } }, Labels = { new() { Id = 1 }, new() { Id = 2, Secrecy = 5 } } },
            new Shelf { Id = 2, Number = 2, Books = { new() { Id = 2 } } },
            new Shelf { Id = 3, Number = 3, Books = { new Atlas { Id = 3, Maps = 5 } } }));
        return host;
    }

    public sealed class OnSqlite() : ChildSideTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : ChildSideTests(Provider.PostgreSql);
}
