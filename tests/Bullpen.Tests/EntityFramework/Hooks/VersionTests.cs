using System.Reflection;
using Bullpen.Databases;
using Microsoft.Extensions.DependencyInjection;

namespace Bullpen.Tests.EntityFramework.Hooks;

public sealed class VersionTests
{
    private const string Core = "Microsoft.EntityFrameworkCore";
    private const string Relational = "Microsoft.EntityFrameworkCore.Relational";
    private const string Sqlite = "Microsoft.Data.Sqlite";

    [Theory]
    [InlineData(Core, "11.0.0")]
    [InlineData(Core, "10.1.0")]
    [InlineData(Core, "9.0.20")]
    [InlineData(Relational, "11.0.0")]
    public void Another_version_of_EF_stops_start_up_with_both_versions(string assembly, string version)
    {
        var message = Refusal(new AlteredAssemblies(assembly, _ => Version.Parse(version)), Register);

        Assert.Contains($"this application has {assembly} {version}.", message, StringComparison.Ordinal);
        Assert.Contains("internals of EF Core 10.0", message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_services_for_an_internal_provider_are_refused_too() =>
        Assert.Contains("11.0.0", Refusal(new AlteredAssemblies(Core, _ => new(11, 0, 0)), RegisterInternally), StringComparison.Ordinal);

    [Fact]
    public void A_later_patch_with_the_same_internals_is_cached() => new AlteredAssemblies(Core, NextPatch).Run(ReadTwice);

    [Theory]
    [InlineData(Core, "_inCriticalSection")]
    [InlineData(Core, "_extensionsMap")]
    [InlineData(Core, "_queryCompiler")]
    [InlineData(Core, "_queryContextFactory")]
    [InlineData(Core, "OriginalValuesFactoryFactory")]
    [InlineData(Core, "SetRelationshipSnapshotFactory")]
    [InlineData(Core, "IEntityFinderSource")]
    [InlineData(Relational, "_queryExpression")]
    [InlineData(Relational, "_parameter")]
    [InlineData(Relational, "get_RelationalTypeMapping")]
    public void A_later_patch_that_moved_a_member_stops_start_up_and_names_it(string assembly, string member)
    {
        var message = Refusal(new AlteredAssemblies(assembly, NextPatch, member), Register);

        Assert.Contains("has changed internals that Bullpen uses", message, StringComparison.Ordinal);
        Assert.Contains(member, message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("Npgsql", "NpgsqlConnection", "FullState")]
    [InlineData("Npgsql", "NpgsqlConnection", "Connector")]
    [InlineData("Npgsql", "NpgsqlConnection", "InTransaction")]
    [InlineData("Npgsql", "NpgsqlConnection", "TransactionStatus")]
    [InlineData("Npgsql", "NpgsqlConnection", "InFailedTransactionBlock")]
    [InlineData("Npgsql", "NpgsqlConnection", "_dataSource")]
    [InlineData("Npgsql", "NpgsqlConnection", "ConnectionInitializer")]
    [InlineData(Sqlite, "SqliteConnection", "_commands")]
    public void A_driver_that_moved_a_member_is_refused(string driver, string connection, string member)
    {
        var type = new AlteredAssemblies(driver, renamed: member).LoadFromAssemblyName(new AssemblyName(driver)).GetType($"{driver}.{connection}", throwOnError: true);

        Assert.Contains($"{member} is gone", Assert.Throws<NotSupportedException>(() => DriverVersion.Verify(type)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_context_on_such_a_driver_fails_at_its_first_use() =>
        Assert.Contains("_commands is gone", Refusal(new AlteredAssemblies(Sqlite, renamed: "_commands"), ReadTwice), StringComparison.Ordinal);

    private static Version NextPatch(Version version) => new(version.Major, version.Minor, version.Build + 1);

    private static string Refusal(AlteredAssemblies assemblies, Action start) => Assert.Throws<NotSupportedException>(() => assemblies.Run(start)).Message;

    private static void Register() => new ServiceCollection().AddBullpen();

    private static void RegisterInternally() => new ServiceCollection().AddEntityFrameworkBullpen();

    private static void ReadTwice()
    {
        using var host = League.Host(Provider.Sqlite);
        host.MissThenHit("One", db => db.Players.Find(1).Name);
    }
}
