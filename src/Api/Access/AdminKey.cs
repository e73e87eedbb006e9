using System.Runtime.InteropServices;
using System.Security.AccessControl;
using System.Security.Cryptography;
using System.Security.Principal;
using Api.Hosting;

namespace Api.Access;

/// <summary>The key that may do everything: the configured one, or one generated into the data directory.</summary>
internal sealed class AdminKey
{
    public const string FileName = "admin.key";

    private readonly byte[] _hash;

    private AdminKey(string key, string location)
    {
        if (key.Length == 0 || key.Any(character => character is < ' ' or > '~'))
        {
            throw new StartupException($"The admin key in {location} must be one or more printable ASCII characters, since it travels in a header.");
        }

        _hash = Hash(key);
        Location = location;
    }

    /// <summary>Where an operator finds the key.</summary>
    public string Location { get; }

    public static AdminKey Load(ServiceSettings settings)
    {
        if (settings.AdminKey is { } configured)
        {
            return new AdminKey(configured, $"the setting {ServiceSettings.AdminKeyKey}");
        }

        var path = Path.Combine(settings.DataDirectory, FileName);
        try
        {
            if (!File.Exists(path))
            {
                Generate(path);
            }

            return new AdminKey(File.ReadAllText(path).Trim(), path);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StartupException($"{exception.Message} Set {ServiceSettings.AdminKeyKey}, or a {ServiceSettings.DataDirectoryKey} that the service can write.", exception);
        }
    }

    /// <summary>Compares hashes in constant time, so that timing tells neither the key nor its length.</summary>
    public bool Matches(string candidate) => CryptographicOperations.FixedTimeEquals(_hash, Hash(candidate));

    private static byte[] Hash(string key) => SHA256.HashData(MemoryMarshal.AsBytes(key.AsSpan()));

    // Moved into place whole, so that a second process starting now never reads half a key.
    private static void Generate(string path)
    {
        var draft = $"{path}.{Guid.NewGuid():N}";
        using (var writer = new StreamWriter(CreateForOwnerOnly(draft)))
        {
            writer.Write(RandomNumberGenerator.GetHexString(64, lowercase: true));
        }

        try
        {
            File.Move(draft, path);
        }
        catch (IOException) when (File.Exists(path))
        {
            File.Delete(draft);
        }
    }

    private static FileStream CreateForOwnerOnly(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            return new FileStream(path, new FileStreamOptions
            {
                Mode = FileMode.CreateNew,
                Access = FileAccess.Write,
                UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite,
            });
        }

        using var owner = WindowsIdentity.GetCurrent();
        var security = new FileSecurity();
        security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        security.AddAccessRule(new FileSystemAccessRule(owner.User!, FileSystemRights.FullControl, AccessControlType.Allow));
        return new FileInfo(path).Create(FileMode.CreateNew, FileSystemRights.Write, FileShare.None, bufferSize: 4096, FileOptions.None, security);
    }
}
