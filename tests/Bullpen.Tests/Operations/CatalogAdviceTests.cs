using Bullpen.Tests.Databases.Catalog;
using static Bullpen.Tests.Databases.Catalog.Legacy;

namespace Bullpen.Tests.Operations;

public class CatalogAdviceTests
{
    [SkippableTheory]
    [InlineData(Provider.Sqlite, "SELECT mine(1)", "calls mine")]
    [InlineData(Provider.PostgreSql, "EXECUTE 'SELECT 1'", "runs dynamic SQL")]
    public void An_opaque_trigger_is_named_with_the_line_to_add_until_that_is_added(Provider provider, string body, string cause)
    {
        using var database = new LegacyDatabase(
            provider, Trigger(provider, "opaque", "AFTER UPDATE ON a", body) + Trigger(provider, "plain", "AFTER UPDATE ON b", "DELETE FROM c"));
        var scaffolded = database.Start();
        var declaring = database.Start<TriggerTests.Declaring>();

        scaffolded.Miss(Values("b"));
        declaring.Miss(Values("b"));

        var advice = Assert.Single(scaffolded.Cache.GetAdvice());
        Assert.Equal((AdviceKind.TriggerEmptiesCache, "opaque"), (advice.Kind, advice.Subject));
        Assert.Equal("""modelBuilder.SharedTypeEntity<Row>("a").AlsoWritesTables(...)""", advice.Setting);
        Assert.Contains(cause, advice.Evidence, StringComparison.Ordinal);
        Assert.Empty(declaring.Cache.GetAdvice());
    }

    [SkippableFact]
    public void A_partitioned_tables_trigger_is_named_once()
    {
        using var database = new LegacyDatabase(Provider.PostgreSql, $"""
            CREATE TABLE parted (n int) PARTITION BY LIST (n);
            CREATE TABLE one PARTITION OF parted FOR VALUES IN (1);
            CREATE TABLE two PARTITION OF parted FOR VALUES IN (2);
            {Trigger(Provider.PostgreSql, "opaque", "AFTER UPDATE ON parted", "EXECUTE 'SELECT 1'")}
            """);
        var host = database.Start();

        host.Miss(Values("b"));

        Assert.StartsWith("Map parted,", Assert.Single(host.Cache.GetAdvice()).Suggestion, StringComparison.Ordinal);
    }
}
