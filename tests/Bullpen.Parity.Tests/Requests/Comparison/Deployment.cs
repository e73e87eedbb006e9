using Bullpen.Parity.Tests.Requests.Model;

namespace Bullpen.Parity.Tests.Requests.Comparison;

/// <summary>How the application is set up. Both twins are set up alike.</summary>
internal sealed record Deployment(Provider Provider)
{
    public Func<DbContextOptions, Office> NewContext { get; init; } = options => new Office(options);

    /// <summary>Adds to a new database, as its owner.</summary>
    public Action<Office> Prepare { get; init; }

    /// <summary>Appended to the connection string.</summary>
    public string ConnectionOptions { get; init; } = "";

    /// <summary>Whether the pool hands a changed session to its next user, so that each scenario needs an empty pool.</summary>
    public bool PoolKeepsSessions { get; init; }

    public bool DeclaresTenant { get; init; }
}
