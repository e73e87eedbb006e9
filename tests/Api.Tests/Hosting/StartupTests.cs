using System.Diagnostics;
using Api.Hosting;
using Microsoft.Data.Sqlite;

namespace Api.Tests.Hosting;

public sealed class StartupTests
{
    [Theory]
    [InlineData("Database:Provider=Oracle", "Database:Provider", "Sqlite, PostgreSql, SqlServer")]
    [InlineData("Database:Provider=1", "Database:Provider", "Sqlite, PostgreSql, SqlServer")]
    [InlineData("Database:Provder=Sqlite", "Database:Provder", "Database:Provider")]
    [InlineData("Database:SampleData=perhaps", "Database:SampleData", "true, false")]
    [InlineData("Database:Provider=PostgreSql", "ConnectionStrings:Default", "must be set")]
    [InlineData("ConnectionStrings:Default=Host=127.0.0.1", "ConnectionStrings:Default", "Sqlite")]
    [InlineData("ConnectionStrings:Default=Data Source=:memory:", "ConnectionStrings:Default", "a file")]
    [InlineData("DataDirectory=C:\temp", "DataDirectory", "backslash twice")]
    [InlineData("DataDirectory=\temp", "DataDirectory", "backslash twice")]
    [InlineData("ConnectionStrings:Default=Data Source=no-such-folder/db\new.db", "ConnectionStrings:Default", "backslash twice")]
    [InlineData("ConnectionStrings:Default=Data Source=\temp/no-such-folder/a.db", "ConnectionStrings:Default", "backslash twice")]
    [InlineData("ConnectionStrings:DefaultConnection=Data Source=a.db", "ConnectionStrings:DefaultConnection", "reads only ConnectionStrings:Default")]
    [InlineData("ConnectionStrings=Data Source=a.db", "ConnectionStrings is set", "reads only ConnectionStrings:Default")]
    [InlineData("ConnectionString=Data Source=a.db", "ConnectionString is set", "reads only ConnectionStrings:Default")]
    [InlineData("Database=PostgreSql", "Database is a section", "Database:Provider")]
    [InlineData("Auth=a-key", "Auth is a section", "Auth:AdminKey")]
    [InlineData("Auth:Jwt=a-key", "Auth:Jwt is a section", "Auth:Jwt:Audience")]
    [InlineData("Cache=false", "Cache is a section", "Cache:Enabled")]
    [InlineData("Cache:Redis=127.0.0.1", "Cache:Redis", "ConnectionString")]
    [InlineData("Auth:AdminKey=clé", "Auth:AdminKey", "ASCII")]
    [InlineData("Auth:MonitorKey=clé", "Auth:MonitorKey", "ASCII")]
    [InlineData($"Auth:MonitorKey={Service.AdminKey}", "Auth:MonitorKey", "differ")]
    [InlineData("Auth:MaxFailures=0", "Auth:MaxFailures", "from 1")]
    [InlineData("Auth:FailureWindow=60", "Auth:FailureWindow", "00:00:01")]
    [InlineData("Auth:Jwt:Audiense=a", "Auth:Jwt:Audiense", "Auth:Jwt:Audience")]
    [InlineData("Auth:Jwt:Audience=a", "Auth:Jwt:Authority", "Auth:Jwt:SigningKey")]
    [InlineData("Auth:Jwt:Authority=127.0.0.1", "Auth:Jwt:Authority", "https://")]
    [InlineData("Auth:Jwt:Authority=https://127.0.0.1", "Auth:Jwt:Audience", "must be set")]
    [InlineData("Auth:Jwt:SigningKey=short", "Auth:Jwt:SigningKey", "32")]
    [InlineData("Auth:Jwt:SigningKey=long-enough-but-without-an-issuer", "Auth:Jwt:Issuer", "must be set")]
    [InlineData("OTEL_EXPORTER_OTLP_ENDPOINT=4317", "OTEL_EXPORTER_OTLP_ENDPOINT", "http://")]
    [InlineData("OTEL_EXPORTER_OTLP_PROTOCOL=http/json", "OTEL_EXPORTER_OTLP_PROTOCOL", "grpc, http/protobuf")]
    [InlineData("Urls=ftp://127.0.0.1:0", "Urls", "http://")]
    [InlineData("Cache:Enabled=perhaps", "Cache:Enabled", "true")]
    [InlineData("Serilog:MinimumLevel:Default=Loud", "Serilog", "Debug, Information")]
    public async Task A_wrong_setting_stops_start_up_with_its_key_and_what_is_allowed(string setting, string key, string allowed)
    {
        var refusal = await Assert.ThrowsAsync<StartupException>(() => Service.StartAsync(setting));

        Assert.Contains(key, refusal.Message);
        Assert.Contains(allowed, refusal.Message);
    }

    [Fact]
    public async Task Only_a_new_database_gets_the_sample()
    {
        await using var api = await Service.StartAsync("Database:SampleData=true");
        var ids = (await api.Get("/api/teams")).Items<int>("id");
        Assert.NotEmpty(ids);
        foreach (var id in ids)
        {
            (await api.Delete($"/api/teams/{id}")).Is(204);
        }

        await api.RestartAsync("Database:SampleData=true");

        Assert.Empty((await api.Get("/api/teams")).Items<int>("id"));
    }

    [Fact]
    public async Task Sqlite_runs_in_wal_mode()
    {
        await using var api = await Service.StartAsync();
        await using var connection = new SqliteConnection($"Data Source={Path.Combine(api.DataDirectory, "bullpen.db")};Pooling=false");
        await connection.OpenAsync();
        await using var command = new SqliteCommand("PRAGMA journal_mode", connection);

        Assert.Equal("wal", await command.ExecuteScalarAsync());
    }

    [Fact]
    public async Task The_program_runs_from_any_folder_and_says_where_things_are()
    {
        var folder = Directory.CreateTempSubdirectory("bullpen-cwd-").FullName;
        await File.WriteAllTextAsync(Path.Combine(folder, "appsettings.json"), """{"Database":{"Provider":"Another program's"}}""");
        var start = new ProcessStartInfo("dotnet", [typeof(ServiceHost).Assembly.Location, "--urls", "http://127.0.0.1:0"])
        {
            WorkingDirectory = folder,
            RedirectStandardOutput = true,

            // Other programs' variables, which only happen to be named as the sections are.
            Environment = { ["DATABASE"] = "theirs", ["AUTH"] = "theirs", ["CACHE"] = "theirs" },
        };
        using var program = Process.Start(start);
        try
        {
            var lines = new List<string>();
            while (!lines.Any(line => line.StartsWith("Admin key:", StringComparison.Ordinal)) && await program.StandardOutput.ReadLineAsync() is { } next)
            {
                lines.Add(next);
            }

            Assert.EndsWith(Path.Combine(Path.GetFileName(folder), "data", "admin.key"), lines[^1]);
            using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
            var swagger = lines.Single(line => line.StartsWith("Swagger UI:", StringComparison.Ordinal)).Split(' ')[^1];
            Assert.Contains("swagger-ui", await client.GetStringAsync(swagger));
        }
        finally
        {
            program.Kill();
            await program.WaitForExitAsync();
            Directory.Delete(folder, recursive: true);
        }
    }
}
