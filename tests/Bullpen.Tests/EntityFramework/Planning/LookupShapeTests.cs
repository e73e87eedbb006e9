using System.Text.Json;
using System.Text.Json.Serialization;

namespace Bullpen.Tests.EntityFramework.Planning;

/// <summary>Look-ups over filters, hierarchies, auto-includes and owned collections, after queries have filled their regions.</summary>
public abstract class LookupShapeTests(Provider provider)
{
    private static readonly JsonSerializerOptions Graph = new() { ReferenceHandler = ReferenceHandler.IgnoreCycles };

    private static readonly Dictionary<string, Func<Fleet, int, IEnumerable<object>>> Lookups = new()
    {
        ["filtered"] = (db, id) => [db.Depots.Find(id)],
        ["unfiltered"] = (db, id) => [db.Depots.IgnoreQueryFilters().SingleOrDefault(d => d.Id == id)],
        ["unique key"] = (db, id) => db.Depots.Where(d => d.Code == $"d{id}"),
        ["base type"] = (db, id) => [db.Vehicles.Find(id)],
        ["derived type"] = (db, id) => [db.Find<Truck>(id)],
        ["first of a unique key over two tables"] = (db, id) => [db.Vehicles.FirstOrDefault(v => v.Plate == $"v{id}")?.Plate],
        ["unique key over two tables"] = (db, id) => db.Vehicles.Where(v => v.Plate == $"v{id}").AsEnumerable().OrderBy(v => v.Id),
        ["auto-include"] = (db, id) => [db.Routes.Find(id)],
        ["collection over two tables"] = (db, id) => Loaded(db, id).Vehicles.OrderBy(v => v.Id),
        ["collection with owned rows"] = (db, id) => Loaded(db, id).Routes.OrderBy(r => r.Id).Select(r => $"{r.Id} {Reading.Text(r.Stops)}"),
    };

    private static readonly Action<Fleet>[] Writes =
    [
        db => db.AddRange(
            new Depot { Id = 1, Code = "d1", Vehicles = { new() { Id = 1, Plate = "v1" } }, Routes = { new() { Id = 1 } } },
            new Depot { Id = 2, Code = "d2", IsClosed = true, Vehicles = { new Truck { Id = 2, Plate = "v2", Axles = 3 } }, Routes = { new() { Id = 2 } } }),
        db => db.Routes.Find(1).Stops.Add(new("Quay")),
        db => db.Update(new Depot { Id = 2, Code = "d2" }),
        db => db.Depots.Find(1).Code = "renamed",
        db => db.Add(new Truck { Id = 3, Plate = "v1", DepotId = 1 }),
        db => (db.Find<Truck>(2).Axles, db.Routes.Find(1).DepotId) = (4, 2),
        db => db.Routes.Find(1).Stops.Clear(),
        db => db.Depots.Find(2).IsClosed = true,
        db => db.Remove(new Depot { Id = 1 }),
    ];

    [SkippableFact]
    public void Every_look_up_hits_and_equals_plain_EF_after_every_write()
    {
        using var host = new CacheHost<Fleet>(provider, cache => cache.CacheAllEntities = true);
        foreach (var write in Writes)
        {
            host.Save(write);
            host.Run(db => db.Depots.IgnoreQueryFilters(["open"]).Include(d => d.Vehicles).Cacheable().ToList());
            host.Run(db => db.Routes.IgnoreQueryFilters().IgnoreAutoIncludes().Cacheable().ToList());
            host.Run(db => db.Vehicles.OfType<Truck>().Cacheable().ToList());
            foreach (var ((name, lookup), id) in Lookups.SelectMany(lookup => new[] { (lookup, 1), (lookup, 2) }))
            {
                string Show(Fleet db) => $"{name} {id}: {JsonSerializer.Serialize(lookup(db, id), Graph)}";
                using var plain = host.OpenPlain();
                var expected = Show(plain);

                Assert.Equal(expected, host.Run(Show));
                Assert.Equal(expected, host.Hit(Show));
            }
        }
    }

    private static Depot Loaded(Fleet db, int id)
    {
        var entry = db.Attach(new Depot { Id = id });
        entry.Collections.ToList().ForEach(collection => collection.Load());
        return entry.Entity;
    }

    public sealed class OnSqlite() : LookupShapeTests(Provider.Sqlite);

    public sealed class OnPostgreSql() : LookupShapeTests(Provider.PostgreSql);
}
