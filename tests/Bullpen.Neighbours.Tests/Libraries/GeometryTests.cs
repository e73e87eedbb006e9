using NetTopologySuite;
using NetTopologySuite.Geometries;
using NetTopologySuite.Geometries.Implementation;
using NetTopologySuite.IO;

namespace Bullpen.Neighbours.Tests.Libraries;

public class GeometryTests
{
    private const string Holed = "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 2 1, 2 2, 1 1))";

    [SkippableTheory]
    [InlineData("POINT (1.5 2)", false)]
    [InlineData("POINT Z(1 2 3)", false)]
    [InlineData("POINT Z(1 2 3)", true)]
    [InlineData("LINESTRING (0 0, 1 1, 2 5)", true)]
    [InlineData(Holed, false)]
    [InlineData("GEOMETRYCOLLECTION (POINT (1 2), MULTIPOLYGON (((0 0, 1 0, 1 1, 0 0))))", false)]
    public void An_entity_with_a_geometry_is_cached_and_no_caller_can_change_anothers(string text, bool packed)
    {
        using var host = Host(text, packed: packed);
        var expected = $"4326 {text}";

        var loaded = host.Miss(Shape);
        Assert.Equal(expected, Describe(loaded));
        Vandalise(loaded);
        var hit = host.Hit(Shape);
        Assert.Equal(expected, Describe(hit));
        Vandalise(hit);

        var next = host.Hit(Shape);
        Assert.Equal(expected, Describe(next));
        Assert.Null(next.GetGeometryN(0).UserData);
    }

    [SkippableFact]
    public void A_geometry_that_is_changed_in_place_after_a_hit_is_saved()
    {
        using var host = Host("POINT (1 2)");
        host.MissThenHit("4326 POINT (1 2)", db => Describe(Shape(db)));

        host.Save(db => ((Point)Shape(db)).X = 7);

        host.MissThenHit("4326 POINT (7 2)", db => Describe(Shape(db)));
    }

    [SkippableFact]
    public void A_geometry_as_a_parameter_is_keyed_by_all_that_the_database_is_sent()
    {
        using var host = Host("POINT (1 2)");
        string[] texts = ["POINT (1 2)", "POINT (1 3)", "POINT Z(1 2 3)", "MULTIPOINT ((1 2))", Holed, $"MULTIPOLYGON ({Holed[8..]})"];
        static Func<Atlas, string> Echo(Geometry sent) => db => Describe(
            db.Places.FromSql($"""SELECT 1 AS "Id", {sent} AS "Shape" """).Cacheable(tables: []).AsNoTracking().Single().Shape);

        foreach (var text in texts)
        {
            host.MissThenHit($"4326 {text}", Echo(Parse(text)));
            Assert.Equal($"4326 {text}", host.Hit(Echo(Parse(text))));
        }

        host.MissThenHit("3857 POINT (1 2)", Echo(Parse("POINT (1 2)", 3857)));
    }

    [SkippableFact]
    public void A_computed_geometry_is_copied_with_its_users_data()
    {
        using var host = Host("POINT (1 2)");
        Geometry Labelled(Atlas db) => host.Cache.GetOrCompute(db, "shapes", 1, () =>
        {
            var shape = Shape(db);
            shape.UserData = new List<string> { "label" };
            return shape;
        });

        ((List<string>)host.Miss(Labelled).UserData).Clear();
        ((List<string>)host.Hit(Labelled).UserData).Clear();

        Assert.Equal(["label"], (List<string>)host.Hit(Labelled).UserData);
    }

    [SkippableFact]
    public void A_large_geometry_counts_against_the_bounds()
    {
        using var host = Host($"LINESTRING ({string.Join(", ", Enumerable.Range(0, 1000).Select(x => $"{x} 0"))})");

        host.MissThenHit(1000, db => Shape(db).NumPoints);

        Assert.InRange(host.Cache.GetRegion(nameof(Place)).Bytes, 16_000, 100_000);
    }

    [SkippableFact]
    public async Task It_stays_out_of_the_disk_tier_and_the_shared_one()
    {
        var folder = Directory.CreateTempSubdirectory("bullpen-geometry-");
        using (var host = Host("POINT (1 2)", cache =>
        {
            cache.Disk.Directory = folder.FullName;
            cache.Redis.ConnectionString = RedisServer.Shared.ConnectionString;
            cache.Regions[nameof(Place)] = new RegionOptions { MaxEntries = 1, MaxDiskEntries = 10, Shared = true };
        }))
        {
            host.Save(db => db.Add(new Place { Id = 2, Shape = Parse("POINT (3 4)") }));
            await using var db = host.Open();
            await db.Database.InstallBullpenAsync();
            await WaitForNodes.Hits(host, "4326 POINT (1 2)", db => Describe(Shape(db)));

            await WaitForNodes.Hits(host, "4326 POINT (3 4)", db => Describe(db.Places.Find(2).Shape));

            Assert.Equal("4326 POINT (1 2)", host.Miss(db => Describe(Shape(db))));
        }

        folder.Delete(recursive: true);
    }

    private static CacheHost<Atlas> Host(string text, Action<BullpenOptions> cache = null, bool packed = false)
    {
        PostgresServer.Shared.RequireExtension("postgis");
        var sequences = packed ? PackedCoordinateSequenceFactory.DoubleFactory : null;
        var host = new CacheHost<Atlas>(
            Provider.PostgreSql,
            cache,
            options => options.UseNpgsql(npgsql => npgsql.UseNetTopologySuite(sequences)),
            realClock: true);
        host.Save(db => db.Add(new Place { Id = 1, Shape = Parse(text) }));
        return host;
    }

    private static Geometry Shape(Atlas db) => db.Places.Find(1).Shape;

    private static Geometry Parse(string text, int srid = 4326) =>
        new WKTReader(new NtsGeometryServices(new PrecisionModel(), srid)) { IsOldNtsCoordinateSyntaxAllowed = false }.Read(text);

    private static string Describe(Geometry shape) => $"{shape.SRID} {new WKTWriter(3).Write(shape)}";

    private static void Vandalise(Geometry shape)
    {
        shape.Apply(new Mover());
        shape.GetGeometryN(0).UserData = "mine";
        shape.SRID = 1;
    }

    [Cached]
    public class Place
    {
        public int Id { get; set; }

        public Geometry Shape { get; set; }
    }

    public class Atlas(DbContextOptions options) : DbContext(options)
    {
        public DbSet<Place> Places => Set<Place>();
    }

    private sealed class Mover : ICoordinateSequenceFilter
    {
        public bool Done => false;

        public bool GeometryChanged => true;

        public void Filter(CoordinateSequence seq, int i) => seq.SetX(i, -1);
    }
}
