using Microsoft.EntityFrameworkCore.Diagnostics;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Internal;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;
using Microsoft.EntityFrameworkCore.Sqlite.Storage.Internal;
using Microsoft.EntityFrameworkCore.Storage;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

#pragma warning disable EF1001 // Applications derive their replacements from EF's internal services.

namespace Bullpen.Neighbours.Tests.Libraries;

public class ReplaceServiceTests
{
    [Theory]
    [MemberData(nameof(EitherOrder.Orders), MemberType = typeof(EitherOrder))]
    public void A_replaced_validator_runs_and_a_mistaken_policy_is_still_named(bool bullpenFirst)
    {
        using var site = new EitherOrder(bullpenFirst, options => options.ReplaceService<IModelValidator, FussyValidator>());
        var options = site.App.Services.GetRequiredService<DbContextOptions<AppDb>>();
        using var mistaken = new Mistaken(new DbContextOptions<Mistaken>(options.Extensions.ToDictionary(part => part.GetType())));

        site.App.MissThenHit(10, AppDb.AnnsSalary);
        Assert.IsType<FussyValidator>(site.App.Run(db => db.GetService<IModelValidator>()));
        Assert.Contains("names an empty region", Assert.Throws<InvalidOperationException>(() => mistaken.Model).Message);
    }

    [Theory]
    [MemberData(nameof(EitherOrder.Orders), MemberType = typeof(EitherOrder))]
    public void A_wrapped_service_is_replaced_by_naming_the_present_one(bool bullpenFirst)
    {
        using var site = new EitherOrder(bullpenFirst, options => options
            .ReplaceService<IQueryTranslationPreprocessorFactory, RelationalQueryTranslationPreprocessorFactory, TaggingFactory>());

        site.App.MissThenHit("Ann,Bob", AppDb.Names);
        Assert.StartsWith("-- replaced", site.App.Sql.Statements.Single());
    }

    [Theory]
    [MemberData(nameof(EitherOrder.Orders), MemberType = typeof(EitherOrder))]
    public async Task Without_that_name_the_host_does_not_start_and_says_what_to_write(bool bullpenFirst)
    {
        using var site = new EitherOrder(
            bullpenFirst, options => options.ReplaceService<IQueryTranslationPreprocessorFactory, TaggingFactory>());

        var error = await Assert.ThrowsAsync<CacheSetupException>(() => site.App.Services.GetRequiredService<IHost>().StartAsync());

        Assert.Contains(
            "ReplaceService<IQueryTranslationPreprocessorFactory, RelationalQueryTranslationPreprocessorFactory, TaggingFactory>()",
            error.Message);
    }

    [Theory]
    [MemberData(nameof(EitherOrder.Orders), MemberType = typeof(EitherOrder))]
    public void A_plug_in_may_register_its_service_over_EFs(bool bullpenFirst)
    {
        using var site = new EitherOrder(
            bullpenFirst, options => ((IDbContextOptionsBuilderInfrastructure)options).AddOrUpdateExtension(new PlugIn()));

        site.App.MissThenHit("Ann,Bob", AppDb.Names);
        Assert.StartsWith("-- replaced", site.App.Sql.Statements.Single());
    }

    [Theory]
    [MemberData(nameof(EitherOrder.Orders), MemberType = typeof(EitherOrder))]
    public void A_database_that_a_replaced_creator_drops_has_no_rows(bool bullpenFirst)
    {
        using var site = new EitherOrder(
            bullpenFirst, options => options.ReplaceService<IRelationalDatabaseCreator, SqliteDatabaseCreator>());
        site.App.MissThenHit(10, AppDb.AnnsSalary);

        Assert.True(site.App.Run(db => db.Database.EnsureDeleted()));

        Assert.Throws<Microsoft.Data.Sqlite.SqliteException>(() => site.App.Run(AppDb.AnnsSalary));
    }

    [Fact]
    public async Task A_finder_that_would_never_be_called_is_refused()
    {
        using var site = new EitherOrder(true, options => options.ReplaceService<IEntityFinderSource, EntityFinderSource, OwnFinders>());

        var error = await Assert.ThrowsAsync<CacheSetupException>(() => site.App.Services.GetRequiredService<IHost>().StartAsync());

        Assert.Contains("OwnFinders would never be called", error.Message);
    }

    private sealed class OwnFinders : EntityFinderSource;

    private sealed class FussyValidator : IModelValidator
    {
        public void Validate(IModel model, IDiagnosticsLogger<DbLoggerCategory.Model.Validation> logger) =>
            Assert.NotEmpty(model.GetEntityTypes());
    }

    private sealed class Mistaken(DbContextOptions options) : DbContext(options)
    {
        protected override void OnModelCreating(ModelBuilder modelBuilder) => modelBuilder.Entity<Player>().IsCached(region: " ");
    }

    private sealed class TaggingFactory(
        QueryTranslationPreprocessorDependencies dependencies, RelationalQueryTranslationPreprocessorDependencies relational)
        : RelationalQueryTranslationPreprocessorFactory(dependencies, relational)
    {
        public override QueryTranslationPreprocessor Create(QueryCompilationContext queryCompilationContext)
        {
            queryCompilationContext.AddTag("replaced");
            return base.Create(queryCompilationContext);
        }
    }

    private sealed class PlugIn : IDbContextOptionsExtension
    {
        public DbContextOptionsExtensionInfo Info => new PlugInInfo(this);

        public void ApplyServices(IServiceCollection services) =>
            services.AddScoped<IQueryTranslationPreprocessorFactory, TaggingFactory>();

        public void Validate(IDbContextOptions options)
        {
        }
    }

    private sealed class PlugInInfo(IDbContextOptionsExtension extension) : DbContextOptionsExtensionInfo(extension)
    {
        public override bool IsDatabaseProvider => false;

        public override string LogFragment => "";

        public override int GetServiceProviderHashCode() => 0;

        public override bool ShouldUseSameServiceProvider(DbContextOptionsExtensionInfo other) => other is PlugInInfo;

        public override void PopulateDebugInfo(IDictionary<string, string> debugInfo) => debugInfo["PlugIn"] = "1";
    }
}
