using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.EntityFrameworkCore.Update;

namespace Bullpen.Docs.Tests.Sample;

/// <summary>The model that the manual's examples speak of.</summary>
public class AppDb(DbContextOptions<AppDb> options) : DbContext(options)
{
    public string TenantId { get; set; }

    public DbSet<Player> Players => Set<Player>();

    public DbSet<Team> Teams => Set<Team>();
}

public record Player(int Id, string Code, string Name, int? TeamId, Team Team)
{
    public long Salary { get; set; }
}

public record Team(int Id, string Code, string Name, List<Player> Players);

public record Contract(int Id, Player Player);

public record Country(string Code, string Name);

public record Seat(int Id, string Row, int Number);

public record Standing(int TeamId, int Wins);

public record Sale(int Id);

/// <summary>Stands for a service of the application's own.</summary>
public abstract class Mine : IBatchExecutor
{
    public abstract int Execute(IEnumerable<ModificationCommandBatch> commandBatches, IRelationalConnection connection);

    public abstract Task<int> ExecuteAsync(
        IEnumerable<ModificationCommandBatch> commandBatches, IRelationalConnection connection, CancellationToken cancellationToken = default);
}
