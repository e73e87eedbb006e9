using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Neighbours.Tests.Libraries;

/// <summary>An application that sets up another library before or after <c>UseBullpen</c>.</summary>
internal sealed class EitherOrder : IDisposable
{
    private readonly TestDatabase _database = Application.NewDatabase(Provider.Sqlite);

    public EitherOrder(bool bullpenFirst, Action<DbContextOptionsBuilder> library, Action<BullpenOptions> cache = null)
    {
        void Configure(IServiceProvider sp, DbContextOptionsBuilder options)
        {
            _database.Use(options);
            if (bullpenFirst)
            {
                library(options.UseBullpen(sp));
                return;
            }

            library(options);
            options.UseBullpen(sp);
        }

        App = new Application(builder => builder.Services.AddBullpen(cache ?? AppDb.CacheEverything).AddDbContextPool<AppDb>(Configure));
    }

    public static TheoryData<bool> Orders => [true, false];

    public Application App { get; }

    public void Dispose()
    {
        App.Dispose();
        _database.Dispose();
    }
}
