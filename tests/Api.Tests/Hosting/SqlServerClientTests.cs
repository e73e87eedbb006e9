using System.Data.Common;
using Api.Hosting;
using Api.Http;
using Infrastructure.Providers;
using Microsoft.AspNetCore.Http;
using Microsoft.Data.SqlClient;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Serilog.Extensions.Hosting;
using static Bullpen.Testing.FakeSqlServer;

namespace Api.Tests.Hosting;

/// <summary>The real SqlClient against a fake server. None of it shows what a real server does.</summary>
public sealed class SqlServerClientTests : IDisposable
{
    private static readonly Task<Refusal> Success = Task.FromResult<Refusal>(null);

    private readonly FakeSqlServer _server = new();

    [Theory]
    [InlineData(1801, "Database 'shop' already exists.")]
    [InlineData(262, "CREATE DATABASE permission denied in database 'master'.")]
    public async Task Start_up_waits_for_a_database_that_another_node_makes_or_that_recovers(int number, string message)
    {
        _server.Login = () => Refusal.CannotOpen;
        OnCreate(() =>
        {
            _server.Login = () => null;
            return new Refusal(number, 16, message);
        });

        await CreateIfMissingAsync();

        await using var next = new SqlConnection(_server.ConnectionString);
        await next.OpenAsync();
    }

    [Fact]
    public async Task A_database_that_never_opens_is_named_with_both_refusals()
    {
        _server.Login = () => Refusal.CannotOpen;
        OnCreate(() => new Refusal(262, 14, "CREATE DATABASE permission denied."));

        var error = await Assert.ThrowsAnyAsync<DbException>(CreateIfMissingAsync);

        Assert.Matches("(?s)^Cannot open database.*permission denied", error.Message);
    }

    [Fact]
    public async Task A_failed_start_names_the_servers_error_and_not_EFs_advice()
    {
        _server.Login = () => new Refusal(10928, 16, "The session limit is reached.");
        var connectionString = $"ConnectionStrings:Default={_server.ConnectionString};ConnectRetryCount=0";

        var error = await Assert.ThrowsAsync<StartupException>(() => Service.StartAsync("Database:Provider=SqlServer", connectionString));

        Assert.EndsWith("The session limit is reached.", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(40613, 17, 503)]
    [InlineData(10928, 16, 503)]
    [InlineData(40501, 20, 503)]
    [InlineData(49918, 16, 503)]
    [InlineData(208, 16, 500)]
    public async Task An_error_that_passes_is_503(int number, byte severity, int status)
    {
        _server.Command = _ => Task.FromResult(new Refusal(number, severity, "Refused."));

        Assert.Equal(status, await StatusOfRequestAsync(_server.ConnectionString));
    }

    [Fact]
    public async Task A_time_out_of_the_pool_is_503()
    {
        var onlyOne = $"{_server.ConnectionString};Max Pool Size=1;Connect Timeout=1";
        await using var taken = new SqlConnection(onlyOne);

        // On a loaded machine a second may be too short for the login.
        await Eventually.Gets(() => Record.ExceptionAsync(taken.OpenAsync), error => error is null);

        Assert.Equal(503, await StatusOfRequestAsync(onlyOne));
    }

    [Fact]
    public async Task A_client_that_hangs_up_in_the_middle_of_a_query_is_499()
    {
        var gate = new Gate();
        _server.Command = async _ =>
        {
            await gate.PassAsync();
            return null;
        };
        using var hangUp = new CancellationTokenSource();
        var status = StatusOfRequestAsync(_server.ConnectionString, hangUp.Token);
        await gate.Reached;

        await hangUp.CancelAsync();

        Assert.Equal(499, await status);
        gate.Open();
    }

    public void Dispose() => _server.Dispose();

    private static async Task<int> StatusOfRequestAsync(string connectionString, CancellationToken aborted = default)
    {
        await using var services = new ServiceCollection().AddLogging().BuildServiceProvider();
        await using var db = new DbContext(new DbContextOptionsBuilder().UseSqlServer(connectionString).Options);
        var http = new DefaultHttpContext { RequestServices = services, RequestAborted = aborted };
        var middleware = new ProblemMiddleware(
            async request => await db.Database.SqlQuery<int>($"SELECT 1 AS Value").ToListAsync(request.RequestAborted),
            new DiagnosticContext(null));

        await middleware.InvokeAsync(http);
        return http.Response.StatusCode;
    }

    private void OnCreate(Func<Refusal> answer) =>
        _server.Command = sql => sql.Contains("CREATE DATABASE", StringComparison.Ordinal) ? Task.FromResult(answer()) : Success;

    private async Task CreateIfMissingAsync()
    {
        var time = new FakeTimeProvider();
        var creating = SqlServerStartup.CreateIfMissingAsync(_server.ConnectionString, time);
        await Eventually.True(() =>
        {
            time.Advance(TimeSpan.FromSeconds(1));
            return creating.IsCompleted;
        });
        await creating;
    }
}
