using Infrastructure;
using Microsoft.Data.Sqlite;

namespace Api.Hosting;

/// <summary>The service's own settings, checked. The cache reads and checks its section itself.</summary>
/// <remarks>Not a record, whose ToString would print the secrets.</remarks>
internal sealed class ServiceSettings
{
    public const string ConnectionStringKey = "ConnectionStrings:Default";
    public const string DataDirectoryKey = "DataDirectory";
    public const string AdminKeyKey = "Auth:AdminKey";

    private const string ProviderKey = "Database:Provider";
    private const string SampleDataKey = "Database:SampleData";

    private readonly IConfiguration _configuration;

    public ServiceSettings(IConfiguration configuration)
    {
        _configuration = configuration;
        RefuseUnknownKeys("Database", ProviderKey, SampleDataKey);
        RefuseUnknownKeys("Auth", AdminKeyKey, "Auth:MonitorKey");
        Provider = Enum.Parse<DatabaseProvider>(Choice(ProviderKey, Enum.GetNames<DatabaseProvider>()) ?? nameof(DatabaseProvider.Sqlite));
        SampleData = Choice(SampleDataKey, "true", "false") != "false";
        AdminKey = Text(AdminKeyKey);
        DataDirectory = Path.GetFullPath(Text(DataDirectoryKey) ?? "data");
        ConnectionString = Provider == DatabaseProvider.Sqlite
            ? SqliteConnectionString()
            : Text(ConnectionStringKey) ?? throw new StartupException($"{ConnectionStringKey} must be set when {ProviderKey} is {Provider}.");
    }

    public DatabaseProvider Provider { get; }

    public string ConnectionString { get; }

    public bool SampleData { get; }

    public string DataDirectory { get; }

    public string? AdminKey { get; }

    private string SqliteConnectionString()
    {
        if (Text(ConnectionStringKey) is not { } configured)
        {
            return new SqliteConnectionStringBuilder { DataSource = Path.Combine(DataDirectory, "bullpen.db") }.ToString();
        }

        try
        {
            // A database in memory would vanish with the connection that migrated it.
            return new SqliteConnectionStringBuilder(configured) is { DataSource: "" or ":memory:" } or { Mode: SqliteOpenMode.Memory }
                ? throw new StartupException($"{ConnectionStringKey} must name a file, as in 'Data Source=bullpen.db'.")
                : configured;
        }
        catch (Exception exception) when (exception is ArgumentException or FormatException)
        {
            throw new StartupException($"{ConnectionStringKey} does not suit {ProviderKey} {Provider}: {exception.Message}", exception);
        }
    }

    private string? Text(string key)
    {
        var setting = _configuration.GetSection(key);
        return setting.GetChildren().Any()
            ? throw new StartupException($"{key} must be one value, not a list or an object.")
            : string.IsNullOrWhiteSpace(setting.Value) ? null : setting.Value.Trim();
    }

    private string? Choice(string key, params string[] allowed) => Text(key) is not { } value
        ? null
        : allowed.FirstOrDefault(choice => choice.Equals(value, StringComparison.OrdinalIgnoreCase))
            ?? throw new StartupException($"{key} is '{value}'. The values allowed are {string.Join(", ", allowed)}.");

    // A misspelt key would otherwise leave its default in force, unnoticed.
    private void RefuseUnknownKeys(string sectionName, params string[] known)
    {
        var section = _configuration.GetSection(sectionName);
        if (section.GetChildren().FirstOrDefault(child => !known.Contains(child.Path, StringComparer.OrdinalIgnoreCase)) is { } unknown)
        {
            throw new StartupException($"{unknown.Path} is not a setting. The keys allowed are {string.Join(", ", known)}.");
        }
    }
}
