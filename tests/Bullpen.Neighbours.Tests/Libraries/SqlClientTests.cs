using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using static Bullpen.Testing.FakeSqlServer;

namespace Bullpen.Neighbours.Tests.Libraries;

/// <summary>The real SqlClient against a fake server. None of it shows what a real server does.</summary>
public class SqlClientTests
{
    [SkippableTheory]
    [InlineData("bullpen_nodes")]
    [InlineData("CHANGE_TRACKING")]
    public async Task A_modules_own_connection_does_not_block_the_set_up_of_a_new_database(string modulesSql)
    {
        using var server = new FakeSqlServer { Login = () => Refusal.CannotOpen };
        var moduleCameIn = new TaskCompletionSource();
        var wasAltered = false;
        server.Command = async sql =>
        {
            if (sql.Contains("CREATE DATABASE"))
            {
                // It is slow enough for the module to get in first.
                server.Login = () => null;
                await moduleCameIn.Task;
            }
            else if (sql.Contains("SET READ_COMMITTED_SNAPSHOT"))
            {
                await Eventually.True(() => server.Sessions == 0);
                wasAltered = true;
            }
            else if (sql.Contains(modulesSql))
            {
                moduleCameIn.TrySetResult();
                return Refusal.NoSuchTable;
            }

            return null;
        };
        using var app = new Application(builder => builder.Services
            .AddBullpen(cache =>
            {
                cache.WatchDatabase = modulesSql == "CHANGE_TRACKING";
                cache.Redis.ConnectionString = cache.WatchDatabase ? null : RedisServer.Shared.ConnectionString;
            })
            .AddDbContextPool<AppDb>((sp, options) => options.UseSqlServer(server.ConnectionString).UseBullpen(sp)));
        await using var scope = app.Services.CreateAsyncScope();

        await scope.ServiceProvider.GetRequiredService<AppDb>().GetService<IRelationalDatabaseCreator>().CreateAsync();

        Assert.True(wasAltered);
    }
}
