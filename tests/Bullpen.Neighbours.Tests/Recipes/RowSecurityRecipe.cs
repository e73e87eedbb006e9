using Dapper;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace Bullpen.Neighbours.Tests.Recipes;

public class RowSecurityRecipe
{
    private const string Policy = """
        ALTER TABLE players ENABLE ROW LEVEL SECURITY;
        CREATE POLICY own_rows ON players USING (tenant_id = current_setting('app.tenant', true));
        """;

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Each_tenant_hits_its_own_rows(bool throughPgBouncer)
    {
        using var database = Application.NewDatabase(Provider.PostgreSql);
        var login = new NpgsqlConnectionStringBuilder(database.ConnectionString) { Username = $"app_{Guid.NewGuid():N}" };
        await using var owner = new NpgsqlConnection(database.ConnectionString);
        await owner.ExecuteAsync($"{Policy} CREATE ROLE {login.Username} LOGIN; GRANT ALL ON players TO {login.Username}");
        using var bouncer = throughPgBouncer ? await PgBouncer.StartAsync(login.ConnectionString) : null;
        var connectionString = bouncer is null ? login.ConnectionString : $"{bouncer.ConnectionString};No Reset On Close=true";
        using var app = new Application(builder =>
        {
            builder.Services.AddBullpen(AppDb.CacheEverything);
            builder.Services.AddDbContext<AppDb>((sp, o) => o
                .UseNpgsql(connectionString)
                .UseBullpen(sp, context => context.Tenant = db => ((AppDb)db).TenantId));
        });
        async Task<(string Names, bool Hit)> RequestAsync(string tenant)
        {
            app.Sql.Statements.Clear();
            var players = await app.RunAsync(db => ListAsync(db, tenant));
            return (string.Join(',', players.Select(player => player.Name)), !app.Sql.Statements.Any(sql => sql.Contains("players")));
        }

        Assert.Equal(("Ann", false), await RequestAsync("acme"));
        Assert.Equal(("Bob", false), await RequestAsync("zenith"));
        Assert.Equal(("Ann", true), await RequestAsync("acme"));
        Assert.Equal(("Bob", true), await RequestAsync("zenith"));
        Assert.Equal(("", false), app.Read(AppDb.Names));
    }

    private static async Task<List<Player>> ListAsync(AppDb db, string tenant)
    {
        db.TenantId = tenant;
        await using var transaction = await db.Database.BeginTransactionAsync();
        await db.Database.ExecuteSqlAsync($"SELECT set_config('app.tenant', {db.TenantId}, true)");
        var players = await db.Players.Cacheable().ToListAsync();
        await transaction.CommitAsync();
        return players;
    }
}
