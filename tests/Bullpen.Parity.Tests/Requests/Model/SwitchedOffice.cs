using System.Linq.Expressions;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.Parity.Tests.Requests.Model;

/// <summary>Filters as ABP Framework does: through functions that translate to <c>true</c> while their switch is off.</summary>
internal sealed class SwitchedOffice(DbContextOptions options) : Office(options)
{
    public int CurrentTenant { get; set; } = 1;

    public static bool IsPresent(bool deleted) => throw new NotSupportedException();

    public static bool BelongsTo(int tenant, int current) => throw new NotSupportedException();

    protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) =>
        optionsBuilder.ReplaceService<ICompiledQueryCacheKeyGenerator, KeyGenerator>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        base.OnModelCreating(modelBuilder);
        var boolean = this.GetService<IRelationalTypeMappingSource>().FindMapping(typeof(bool));
        modelBuilder.HasDbFunction(() => IsPresent(false)).HasTranslation(arguments => Switches.Current.HidesDeleted
            ? new SqlUnaryExpression(ExpressionType.Not, arguments[0], typeof(bool), arguments[0].TypeMapping)
            : new SqlConstantExpression(true, boolean));
        modelBuilder.HasDbFunction(() => BelongsTo(0, 0)).HasTranslation(arguments => Switches.Current.HidesOtherTenants
            ? new SqlBinaryExpression(ExpressionType.Equal, arguments[0], arguments[1], typeof(bool), boolean)
            : new SqlConstantExpression(true, boolean));
        Filter<Team>(modelBuilder);
        Filter<Worker>(modelBuilder);
        Filter<Skill>(modelBuilder);
    }

    private void Filter<T>(ModelBuilder modelBuilder)
        where T : OfficeRow =>
        modelBuilder.Entity<T>().HasQueryFilter(row => IsPresent(row.Deleted) && BelongsTo(row.Tenant, CurrentTenant));

    /// <summary>Makes EF compile a query once for each state of the switches.</summary>
    private sealed class KeyGenerator(
        CompiledQueryCacheKeyGeneratorDependencies dependencies, RelationalCompiledQueryCacheKeyGeneratorDependencies relational)
        : RelationalCompiledQueryCacheKeyGenerator(dependencies, relational)
    {
        public override object GenerateCacheKey(Expression query, bool async) => (base.GenerateCacheKey(query, async), Switches.Current);
    }
}
