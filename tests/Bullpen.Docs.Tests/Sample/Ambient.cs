using Microsoft.AspNetCore.Builder;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Docs.Tests.Sample;

/// <summary>The variables that a block of the manual may use without declaring them. Blocks are compiled, and never run.</summary>
public abstract class Ambient
{
    /// <summary>The manual says <c>services</c> both before they are built and after.</summary>
    protected interface IServices : IServiceCollection, IServiceProvider;

    protected WebApplicationBuilder builder { get; }

    protected WebApplication app { get; }

    protected IServices services { get; }

    protected IServiceProvider sp { get; }

    protected IConfiguration configuration { get; }

    protected DbContextOptionsBuilder options { get; }

    protected ModelBuilder modelBuilder { get; }

    protected AppDb db { get; }

    protected ISecondLevelCache cache { get; }

    protected CancellationToken cancellationToken { get; }

    protected Team team { get; }

    protected Contract contract { get; }

    protected string connectionString { get; }

    protected string code { get; }

    protected int id { get; }

    protected int teamId { get; }

    protected long x { get; }

    protected long raise { get; }

    protected long total { get; }

    protected Func<ICacheStore> CreateMyStore { get; }

    protected static int Rating(int playerId) => playerId;
}
