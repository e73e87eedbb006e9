using Bullpen.Proofs.Planted;

namespace Bullpen.Proofs.Tests;

/// <summary>A planted fault and a capped heap each hold for a whole process, so these checks get their own.</summary>
public class CommandTests
{
    [SkippableFact]
    public void The_history_check_catches_every_planted_fault()
    {
        // Skips here, where a skip is understood, if there is no PostgreSQL.
        _ = PostgresServer.Shared;

        var output = ExternalProgram.Run(ThisProgram.With("planted --provider PostgreSql --operations 300000"));

        Assert.All(Enum.GetValues<PlantedFault>(), fault => Assert.Contains($"{fault} on PostgreSql: caught.", output));
        Assert.Matches("MissedOldParent .* a hit on OneToMany", output);
    }

    [Fact]
    public void A_capped_heap_stays_level()
    {
        var command = ThisProgram.With("memory --operations 20000");
        command.Environment["DOTNET_GCHeapHardLimit"] = "0x4000000";

        var output = ExternalProgram.Run(command);

        Assert.Contains("capped at 64 MiB", output);
        Assert.Contains("Passed.", output);
    }

    [Theory]
    [InlineData("memory", "Set DOTNET_GCHeapHardLimit")]
    [InlineData("history --operations 0", "at least 1000")]
    [InlineData("history --provider Oracle", "'Oracle'")]
    [InlineData("cluster --fault Flood", "'Flood'")]
    public void A_check_that_cannot_run_fails_and_says_why(string arguments, string cause)
    {
        var command = ThisProgram.With(arguments);
        command.Environment.Remove("DOTNET_GCHeapHardLimit");

        var failure = Assert.Throws<InvalidOperationException>(() => ExternalProgram.Run(command));

        Assert.Contains(cause, failure.Message);
    }
}
