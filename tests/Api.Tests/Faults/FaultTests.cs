using System.Data.Common;
using System.Globalization;
using Microsoft.Data.Sqlite;
using Npgsql;
using Xunit.Abstractions;

namespace Api.Tests.Faults;

/// <summary>The real program under load, while it or its database dies. The seed fixes each client's requests, not their interleaving.</summary>
public sealed class FaultTests(ITestOutputHelper output)
{
    private const int WritesPerRound = 60;

    private static readonly int Rounds = Setting("BULLPEN_FAULT_ROUNDS");
    private static readonly int Seed = Setting("BULLPEN_FAULT_SEED");

    private readonly Ledger _ledger = new();
    private (int Unanswered, int Committed) _batches;

    [SkippableTheory, InlineData(Provider.Sqlite), InlineData(Provider.PostgreSql)]
    public async Task A_killed_service_loses_no_acknowledged_write_and_leaves_no_half_batch(Provider provider)
    {
        using var database = new TestDatabase(provider);
        await using var api = new ServiceProcess($"Database:Provider={provider}", $"ConnectionStrings:Default={database.ConnectionString}");
        var load = await StartAsync(api);

        for (var round = 0; round < Rounds; round++)
        {
            var writes = load.Writes + WritesPerRound;
            load.Start();
            await load.UntilAsync(() => load.Writes >= writes && load.BatchInFlight);
            await load.StopAsync(meanwhile: api.KillAsync);

            await api.StartAsync();
            await AssertIntactAsync(api, provider, database.ConnectionString);
        }

        Assert.Equal(0, load.Unavailable);
        Report($"kill -9 on {provider}", load);
    }

    [SkippableFact]
    public async Task A_database_restart_gives_503_and_then_recovery_with_no_stale_read()
    {
        using var server = new PostgresServer();
        var connection = server.CreateDatabase();

        // A write whose outcome is unknown keeps its rows out of the cache for this long, and a read that cannot hit proves little.
        await using var api = new ServiceProcess("Database:Provider=PostgreSql", $"ConnectionStrings:Default={connection}", "Cache:Quarantine=00:00:00.2");
        var load = await StartAsync(api);
        var country = await api.AddCountry();
        await api.Get(country.Location);

        for (var round = 0; round < Rounds; round++)
        {
            var writes = load.Writes + WritesPerRound;
            load.Start();
            await load.UntilAsync(() => load.Writes >= writes && load.BatchInFlight);

            server.Stop();
            var refusals = load.Unavailable + 20;
            await load.UntilAsync(() => load.Unavailable >= refusals);
            (await api.Get("/health/ready")).IsProblem(503);
            Assert.Equal(country.Text, (await api.Get(country.Location)).Is(200).Text);

            server.Start();
            var (recovered, hits) = (load.Writes + WritesPerRound, load.Hits + WritesPerRound);
            await load.UntilAsync(() => load.Writes >= recovered && load.Hits >= hits);
            await load.StopAsync();
            await AssertIntactAsync(api, Provider.PostgreSql, connection);
        }

        Report("PostgreSQL restart", load);
    }

    private static int Setting(string variable) => Environment.GetEnvironmentVariable(variable) is not { Length: > 0 } text ? 1
        : int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number > 0 ? number
        : throw new InvalidOperationException($"{variable} is '{text}'. It must be a whole number from 1.");

    private async Task<Load> StartAsync(ServiceProcess api)
    {
        await api.StartAsync();
        for (var client = 0; client < Load.Clients; client++)
        {
            _ledger.Salaries.Add(await Salary.CreateAsync(api));
        }

        return new Load(api, _ledger, Seed);
    }

    private async Task AssertIntactAsync(ServiceProcess api, Provider provider, string connectionString)
    {
        var unpooled = $"{connectionString};Pooling=false";
        await using DbConnection connection = provider == Provider.Sqlite ? new SqliteConnection(unpooled) : new NpgsqlConnection(unpooled);
        await connection.OpenAsync();
        _batches = await _ledger.CheckAsync(connection);

        foreach (var salary in _ledger.Salaries)
        {
            foreach (var route in salary.Routes)
            {
                Assert.Equal((route, salary.Known), (route, Salary.ShownBy((await api.Get(route)).Is(200))));
            }
        }
    }

    private void Report(string fault, Load load) => output.WriteLine(
        $"{fault}, {Rounds} rounds, seed {Seed}: {load.Writes} writes acknowledged; {_batches.Unanswered} batches not, of which {_batches.Committed} whole "
        + $"and the rest absent; {load.Reads} reads judged, {load.Hits} of them hits; {load.Unavailable} answers of 503.");
}
