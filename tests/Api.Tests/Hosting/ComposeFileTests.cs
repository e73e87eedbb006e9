using System.Text.RegularExpressions;
using Npgsql;

namespace Api.Tests.Hosting;

/// <summary>What can be read off <c>compose.yaml</c> without a Docker engine.</summary>
public sealed class ComposeFileTests
{
    private readonly string _file = File.ReadAllText(Repository.PathOf("compose.yaml"));

    [Fact]
    public void Every_service_is_restarted()
    {
        var services = Regex.Matches(_file, @"^  \w+:.*\n(?:    .*\n)+", RegexOptions.Multiline).Select(service => service.Value).ToList();

        Assert.Equal(6, services.Count);
        Assert.All(services, service => Assert.Matches(@"restart: unless-stopped|<<: \*node", service));
    }

    // Compose reads the whole file for any command, and this one requires the variable.
    [Fact]
    public void Every_hint_sets_the_password()
    {
        var hints = _file.Split('\n').Where(line => line.Contains("docker compose", StringComparison.Ordinal)).ToList();

        Assert.NotEmpty(hints);
        Assert.All(hints, hint => Assert.Matches("SQL_PASSWORD=\\S+ docker compose", hint));
    }

    [Fact]
    public void Npgsql_looks_for_no_Kerberos_library()
    {
        var settings = new NpgsqlConnectionStringBuilder(Regex.Match(_file, "Host=postgres.*").Value);

        Assert.Equal(GssEncryptionMode.Disable, settings.GssEncryptionMode);
    }
}
