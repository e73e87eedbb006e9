using static Bullpen.Tests.Models.Atlas;

namespace Bullpen.Tests.EntityFramework.Model;

public abstract class MappingTests(Provider provider)
{
    [SkippableTheory]
    [InlineData(typeof(Cell))]
    [InlineData(typeof(Ticket))]
    [InlineData(typeof(TphLeaf))]
    [InlineData(typeof(TptLeaf))]
    [InlineData(typeof(TpcLeaf))]
    [InlineData(typeof(OwnsInline))]
    [InlineData(typeof(OwnsTable))]
    [InlineData(typeof(OwnsJson))]
    [InlineData(typeof(OwnsList))]
    [InlineData(typeof(OwnsJsonList))]
    [InlineData(typeof(HasComplex))]
    [InlineData(typeof(HasComplexJson))]
    [InlineData(typeof(HasBytes))]
    [InlineData(typeof(HasList))]
    [InlineData(typeof(HasArray))]
    public async Task Find_hits_with_a_private_copy_and_follows_every_write(Type type)
    {
        using var host = new CacheHost<Atlas>(provider, cache => cache.CacheAllEntities = true);
        var entity = (IMarked)Activator.CreateInstance(type);
        var mapping = host.Run(db => db.Model.FindEntityType(type));
        object[] key = [.. mapping.FindPrimaryKey().Properties.Select(property => property.PropertyInfo.GetValue(entity))];
        IMarked Find(Atlas db) => (IMarked)db.Find(type, key);
        void AssertMark(int? mark) => Assert.All(
            mapping.GetAllBaseTypesInclusive(), asked => host.MissThenHit(mark, db => ((IMarked)db.Find(asked.ClrType, key))?.ReadMark()));
        AssertMark(null);

        entity.Mark(1);
        host.Save(db => db.Add(entity));
        entity.Mark(97);
        host.Miss(Find).Mark(98);
        host.Hit(Find).Mark(99);
        Assert.Equal(1, await host.HitAsync(async db => ((IMarked)await db.FindAsync(type, key)).ReadMark()));

        host.Save(db =>
        {
            var hit = host.Hit(_ => Find(db));
            Assert.False(db.ChangeTracker.HasChanges());

            // EF does not notice a change inside the byte array that it read.
            (hit as HasBytes)?.Levels = [0];
            hit.Mark(2);
        });
        AssertMark(2);

        host.Save(db => db.Remove(Find(db)));
        AssertMark(null);
    }

    [SkippableFact]
    public void An_owned_row_that_comes_or_goes_changes_its_owner()
    {
        using var host = new CacheHost<Atlas>(provider, cache => cache.CacheAllEntities = true);
        host.Save(db => db.Add(new OwnsTable { Part = null }));
        static int? Level(Atlas db) => db.ChangeTracker.Entries<Piece>().SingleOrDefault()?.Entity.Level;
        static int? Read(Atlas db) => db.Find<OwnsTable>(1) is null ? -1 : Level(db);
        host.MissThenHit(null, Read);

        host.Save(db => db.Attach(new OwnsTable { Part = null }).Entity.Part = new Piece { Level = 4 });
        host.MissThenHit(4, Read);

        host.Save(db => db.Find<OwnsTable>(1).Part = null);
        host.MissThenHit(null, Read);
    }

    [SkippableFact]
    public void A_cached_base_row_is_not_found_as_a_derived_type()
    {
        using var host = new CacheHost<Atlas>(provider, cache => cache.CacheAllEntities = true);
        host.Save(db => db.AddRange(new TphBase(), new TptBase(), new TpcBase()));
        host.MissThenHit(true, db => db.Find<TphBase>(1) is not null && db.Find<TptBase>(1) is not null && db.Find<TpcBase>(1) is not null);

        Assert.All([typeof(TphLeaf), typeof(TptLeaf), typeof(TpcLeaf)], leaf => host.MissThenHit(null, db => db.Find(leaf, 1)));
    }

    public sealed class OnSqlite() : MappingTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : MappingTests(Provider.PostgreSql);
}
