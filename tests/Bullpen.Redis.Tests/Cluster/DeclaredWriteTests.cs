using static Bullpen.Tests.Models.Bank;

namespace Bullpen.Redis.Tests.Cluster;

public class DeclaredWriteTests
{
    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_declaration_keeps_every_node_off_its_tables_while_other_code_writes(bool inTransaction)
    {
        using var redis = new RedisServer();
        using var cluster = new LiveCluster();
        var writer = cluster.Add(redis.ConnectionString);
        var reader = cluster.Add(redis.ConnectionString);
        await cluster.WarmAsync();
        using var db = writer.Open();
        db.Database.OpenConnection();
        using var transaction = inTransaction ? db.Database.BeginTransaction() : null;

        using (db.Database.DeclareWrites("Account"))
        {
            using var command = db.Database.GetDbConnection().CreateCommand();
            command.CommandText = """UPDATE "Account" SET "Value" = 'new'""";
            command.ExecuteNonQuery();
            Assert.Equal(inTransaction ? "old" : "new", reader.Miss(First));
        }

        reader.Run(First);
        transaction?.Commit();

        await WaitForNodes.Hits(reader, "new", First);
    }
}
