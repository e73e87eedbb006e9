using System.Security.AccessControl;
using System.Security.Cryptography;
using System.Security.Principal;
using Api.Hosting;

namespace Api.Access;

/// <summary>The admin key that is generated when none is configured.</summary>
internal static class AdminKeyFile
{
    public const string Name = "admin.key";

    public static string ReadOrGenerate(string path)
    {
        try
        {
            if (!File.Exists(path))
            {
                Generate(path);
            }

            return File.ReadAllText(path).Trim();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StartupException($"{exception.Message} Set {ServiceSettings.AdminKeyKey}, or a {ServiceSettings.DataDirectoryKey} that the service can write.", exception);
        }
    }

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
