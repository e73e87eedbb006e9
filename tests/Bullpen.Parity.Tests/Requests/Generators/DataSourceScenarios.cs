using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>Requests through two data sources with one connection string, which lead to different schemas.</summary>
internal static class DataSourceScenarios
{
    public static Gen<Operation> All { get; } =
        from key in Reads.Key
        from read in Reads.Few(key, 4, reads => reads.Ordinary())
        from requests in Requests(read, Writes.Around(key)).Array[16]
        select Blocks.Scenario(requests);

    private static Gen<Operation> Requests(Gen<Operation> read, Gen<Operation> write)
    {
        var reading = Through(read.Array[1, 3]);
        var inTransaction = Gen.Select(Blocks.Commits, Gen.OneOf(read, write, reading).Array[1, 3], Blocks.Transaction);
        return Pick.Weighted(
            (3, reading),
            (2, reading.Select(request => Blocks.Twice(request))),
            (2, Through(write.Array[1])),
            (1, Through(inTransaction.Array[1])));
    }

    private static Gen<Operation> Through(Gen<Operation[]> operations) =>
        from schema in Pick.From(OfficeSchema.Schemas)
        from inner in operations
        from request in Pick.From(Ways(schema, inner))
        select request;

    private static Operation[] Ways(string schema, Operation[] inner) =>
    [
        Blocks.NewRequest(
            $"request on the {schema} source",
            site => site.Open(options => options.UseNpgsql(site.DataSource(schema))),
            inner),
        Blocks.NewRequest(
            $"request on a closed connection of the {schema} source",
            site => site.Open(options => options.UseNpgsql(site.DataSource(schema).CreateConnection(), contextOwnsConnection: true)),
            inner),
        Blocks.NewRequest(
            $"request on an open connection of the {schema} source",
            site => site.Open(options => options.UseNpgsql(site.DataSource(schema).OpenConnection(), contextOwnsConnection: true)),
            inner),
        Blocks.NewRequest($"request after SetDbConnection from the {schema} source", site => OpenAndSetConnection(site, schema), inner),
    ];

    private static Office OpenAndSetConnection(Site site, string schema)
    {
        var db = site.Open(options => options.UseNpgsql());
        db.Database.SetDbConnection(site.DataSource(schema).CreateConnection(), contextOwnsConnection: true);
        return db;
    }
}
