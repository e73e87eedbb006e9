namespace Api.Tests.Nodes;

/// <summary>Two real processes that start together on a missing PostgreSQL database, with a Redis of their own.</summary>
public sealed class TwoNodes : IAsyncLifetime
{
    public const string Password = "a-password-for-no-log";

    private ServiceProcess[] _nodes = [];
    private string _skipReason;

    public RedisServer Redis { get; private set; }

    /// <summary>Both nodes, once they serve hits.</summary>
    public async Task<(ServiceProcess A, ServiceProcess B)> ServingAsync()
    {
        Skip.If(_skipReason is not null, _skipReason);
        foreach (var node in _nodes)
        {
            await Eventually.Gets(() => node.Get("/health/ready"), ready => (string)ready["mode"] == "serving");
        }

        return (_nodes[0], _nodes[1]);
    }

    public async Task InitializeAsync()
    {
        try
        {
            var database = StartingTogetherTests.OnMissingDatabase();
            Redis = new RedisServer($"requirepass {Password}");
            string[] settings =
            [
                .. database,
                $"{database[^1]};Password={Password}",
                $"Cache:Redis:ConnectionString={Redis.ConnectionString},password={Password}",
                "Serilog:MinimumLevel:Default=Debug",
            ];
            _nodes = [new(settings), new(settings)];
            await Task.WhenAll(_nodes.Select(node => node.StartAsync()));
        }
        catch (SkipException skip)
        {
            _skipReason = skip.Message;
        }
    }

    public async Task DisposeAsync()
    {
        foreach (var node in _nodes)
        {
            await node.DisposeAsync();
        }

        Redis?.Dispose();
    }
}
