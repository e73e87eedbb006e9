using System.Runtime.InteropServices;
using System.Security.Cryptography;
using Api.Hosting;

namespace Api.Access;

/// <summary>The admin key, configured or generated, and the monitor key if there is one.</summary>
internal sealed class ApiKeys
{
    private readonly byte[] _admin;
    private readonly byte[]? _monitor;

    public ApiKeys(ServiceSettings settings)
    {
        var file = Path.Combine(settings.DataDirectory, AdminKeyFile.Name);
        AdminKeyLocation = settings.AdminKey is null ? file : $"the setting {ServiceSettings.AdminKeyKey}";
        _admin = CheckedHash(settings.AdminKey ?? AdminKeyFile.ReadOrGenerate(file), AdminKeyLocation);
        if (settings.MonitorKey is { } monitor)
        {
            _monitor = RoleOf(monitor) is null
                ? CheckedHash(monitor, $"the setting {ServiceSettings.MonitorKeyKey}")
                : throw new StartupException($"{ServiceSettings.MonitorKeyKey} must differ from the admin key, or its holders could write.");
        }
    }

    /// <summary>Where an operator finds the admin key.</summary>
    public string AdminKeyLocation { get; }

    /// <summary>Compares hashes in constant time, so that timing tells neither a key nor its length.</summary>
    public string? RoleOf(string candidate)
    {
        var hash = Hash(candidate);
        return CryptographicOperations.FixedTimeEquals(_admin, hash) ? AccessControl.Admin
            : CryptographicOperations.FixedTimeEquals(_monitor, hash) ? AccessControl.Monitor
            : null;
    }

    private static byte[] CheckedHash(string key, string location) => key.Length == 0 || key.Any(character => character is < ' ' or > '~')
        ? throw new StartupException($"The key in {location} must be one or more printable ASCII characters, since it travels in a header.")
        : Hash(key);

    private static byte[] Hash(string key) => SHA256.HashData(MemoryMarshal.AsBytes(key.AsSpan()));
}
