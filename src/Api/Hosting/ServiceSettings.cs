using Api.Access;
using Bullpen;
using Infrastructure;
using Microsoft.Data.Sqlite;

namespace Api.Hosting;

/// <summary>The service's own settings, checked. The cache reads and checks its section itself.</summary>
/// <remarks>Not a record, whose ToString would print the secrets.</remarks>
internal sealed class ServiceSettings
{
    public const string ConnectionStringKey = "ConnectionStrings:Default";
    public const string DataDirectoryKey = "DataDirectory";
    public const string DiskDirectoryKey = "Cache:Disk:Directory";
    public const string AdminKeyKey = "Auth:AdminKey";
    public const string MonitorKeyKey = "Auth:MonitorKey";

    private const string ProviderKey = "Database:Provider";
    private const string SampleDataKey = "Database:SampleData";
    private const string MaxFailuresKey = "Auth:MaxFailures";
    private const string FailureWindowKey = "Auth:FailureWindow";
    private const string AllowedOriginsKey = "Cors:AllowedOrigins";

    public ServiceSettings(IConfiguration configuration)
    {
        var settings = new SettingReader(configuration);
        settings.RefuseUndecodedText();
        settings.RefuseUnknownKeys("Database", ProviderKey, SampleDataKey);
        settings.RefuseUnknownKeys("Auth", AdminKeyKey, MonitorKeyKey, MaxFailuresKey, FailureWindowKey, TokenSettings.Section);
        settings.RefuseUnknownKeys("Cors", AllowedOriginsKey);
        settings.RefusePlainValue("Cache", "Cache:Enabled");
        if (settings.Text(ConnectionStringKey) is null)
        {
            settings.RefuseStandIns(ConnectionStringKey, "ConnectionString", "ConnectionString:Default");
        }

        Provider = Enum.Parse<DatabaseProvider>(settings.Choice(ProviderKey, Enum.GetNames<DatabaseProvider>()) ?? nameof(DatabaseProvider.Sqlite));
        SampleData = settings.Choice(SampleDataKey, "true", "false") != "false";
        AdminKey = settings.Text(AdminKeyKey);
        MonitorKey = settings.Text(MonitorKeyKey);
        MaxFailures = settings.Positive(MaxFailuresKey) ?? 60;
        FailureWindow = settings.Duration(FailureWindowKey) ?? TimeSpan.FromMinutes(1);
        Tokens = TokenSettings.Read(settings);
        AllowedOrigins = settings.Origins(AllowedOriginsKey);
        DataDirectory = Path.GetFullPath(settings.TextWithPath(DataDirectoryKey) ?? "data");
        DefaultDiskDirectory = settings.TextWithPath(DiskDirectoryKey) is null && AsksForDisk(configuration) ? Path.Combine(DataDirectory, "cache") : null;
        ConnectionString = Provider == DatabaseProvider.Sqlite
            ? SqliteConnectionString(settings)
            : settings.Text(ConnectionStringKey) ?? throw new StartupException($"{ConnectionStringKey} must be set when {ProviderKey} is {Provider}.");

        // OpenTelemetry reads these two itself, but would replace a wrong value with its default and say nothing.
        ExportsOtlp = settings.Url("OTEL_EXPORTER_OTLP_ENDPOINT") is not null;
        settings.Choice("OTEL_EXPORTER_OTLP_PROTOCOL", "grpc", "http/protobuf");
    }

    public DatabaseProvider Provider { get; }

    public string ConnectionString { get; }

    public bool SampleData { get; }

    public string DataDirectory { get; }

    /// <summary>The disk tier's folder, if the settings use that tier and name none. Naming one is what starts it.</summary>
    public string? DefaultDiskDirectory { get; }

    public string? AdminKey { get; }

    public string? MonitorKey { get; }

    public int MaxFailures { get; }

    public TimeSpan FailureWindow { get; }

    public TokenSettings? Tokens { get; }

    public string[] AllowedOrigins { get; }

    public bool ExportsOtlp { get; }

    private static bool AsksForDisk(IConfiguration configuration)
    {
        string[] keys = [nameof(RegionOptions.MaxDiskEntries), nameof(RegionOptions.MaxDiskBytes), nameof(DiskOptions.Restartable)];
        return configuration.GetSection("Cache").AsEnumerable().Any(setting => keys.Contains(ConfigurationPath.GetSectionKey(setting.Key), StringComparer.OrdinalIgnoreCase));
    }

    private string SqliteConnectionString(SettingReader settings)
    {
        if (settings.TextWithPath(ConnectionStringKey) is not { } configured)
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
}
