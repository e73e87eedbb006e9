using System.Data.Common;

namespace Bullpen.Databases;

/// <summary>A connection string as the driver understands it, without its secrets.</summary>
/// <remarks>Drivers rewrite a connection string as it opens: they respell its keys and drop the password.</remarks>
internal sealed class ConnectionSettings
{
    private static readonly string[] Secrets = ["Password", "Pwd", "SSL Password"];

    private readonly SortedDictionary<string, string?> _values = new(StringComparer.OrdinalIgnoreCase);

    public ConnectionSettings(DbConnection connection)
    {
        var builder = DbProviderFactories.GetFactory(connection)?.CreateConnectionStringBuilder() ?? [];
        builder.ConnectionString = connection.ConnectionString;
        foreach (string key in builder.Keys)
        {
            _values[key] = builder[key]?.ToString();
        }

        Array.ForEach(Secrets, Remove);
    }

    public string? this[string key] => _values.GetValueOrDefault(key);

    public bool Is(string key, string value) => value.Equals(this[key], StringComparison.OrdinalIgnoreCase);

    public void Remove(string key) => _values.Remove(key);

    /// <summary>Equal for equal settings, however they were spelled.</summary>
    public override string ToString() => string.Join('\0', _values);
}
