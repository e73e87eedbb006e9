using System.Security.AccessControl;
using System.Security.Principal;
using Bullpen.Storage;

namespace Bullpen.Disk;

/// <summary>
/// The tier's folder, held against other processes. It touches only files of its own naming, and makes them for their
/// owner alone.
/// </summary>
internal sealed class DiskFolder : IDisposable
{
    private const string LockName = "bullpen.lock";
    private const string ShutdownName = "bullpen.shutdown";
    private const string ContestedName = "bullpen.contested";
    private const string RegionPattern = "bullpen-*.region";
    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private readonly FileStream _lock;

    /// <summary>Throws if the folder cannot be made, or another process holds it.</summary>
    public DiskFolder(string path)
    {
        FullPath = path;
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
        }
        else
        {
            Directory.CreateDirectory(path, OwnerOnly | UnixFileMode.UserExecute);
        }

        try
        {
            _lock = OpenPrivate(PathOf(LockName), FileMode.OpenOrCreate);
        }
        catch (IOException)
        {
            // This process is about to write to the database, and the holder's stamps will not show it.
            if (!File.Exists(PathOf(ContestedName)))
            {
                OpenPrivate(PathOf(ContestedName), FileMode.CreateNew).Dispose();
            }

            throw;
        }
    }

    public string FullPath { get; }

    /// <summary>Whether a process has run without the folder since it was last emptied.</summary>
    public bool WasContested => File.Exists(PathOf(ContestedName));

    public static bool IsFault(Exception exception) => exception is IOException or UnauthorizedAccessException;

    /// <summary>Makes an empty file in place of any other. It follows no link that was left under the name.</summary>
    public static FileStream Create(string path)
    {
        File.Delete(path);
        return OpenPrivate(path, FileMode.CreateNew);
    }

    public string PathOf(Region region) =>
        PathOf(RegionPattern.Replace("*", Convert.ToHexStringLower(region.Digest.AsSpan(0, 16)), StringComparison.Ordinal));

    /// <summary>What the last run left as it shut down, if anything. Once this returns, not even a power cut brings it back.</summary>
    public byte[]? TakeShutdown(int maxBytes)
    {
        var path = PathOf(ShutdownName);
        if (!File.Exists(path))
        {
            return null;
        }

        byte[] bytes = [];
        if (new FileInfo(path).LinkTarget is null)
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite);

            // A record that other users could have written is not trusted, and reads as empty.
            var isTrusted = file.Length <= maxBytes
                && (OperatingSystem.IsWindows() || File.GetUnixFileMode(file.SafeFileHandle) == OwnerOnly);
            bytes = new byte[isTrusted ? file.Length : 0];
            file.ReadExactly(bytes);
            file.SetLength(0);
            file.Flush(flushToDisk: true);
        }

        File.Delete(path);
        return bytes;
    }

    public void WriteShutdown(byte[] bytes)
    {
        using var file = Create(PathOf(ShutdownName));
        file.Write(bytes);
        file.Flush(flushToDisk: true);
    }

    /// <summary>Deletes what earlier runs left, but for the files of these regions.</summary>
    public void KeepOnly(IEnumerable<Region> regions)
    {
        foreach (var path in Directory.GetFiles(FullPath, RegionPattern).Except(regions.Select(PathOf)))
        {
            File.Delete(path);
        }

        File.Delete(PathOf(ContestedName));
    }

    public void Dispose() => _lock.Dispose();

    private static FileStream OpenPrivate(string path, FileMode mode)
    {
        if (!OperatingSystem.IsWindows())
        {
            return new FileStream(path, new FileStreamOptions
            {
                Mode = mode,
                Access = FileAccess.ReadWrite,
                Share = FileShare.None,
                UnixCreateMode = OwnerOnly,
            });
        }

        using var user = WindowsIdentity.GetCurrent();
        var security = new FileSecurity();
        security.SetAccessRuleProtection(isProtected: true, preserveInheritance: false);
        security.AddAccessRule(new FileSystemAccessRule(user.User!, FileSystemRights.FullControl, AccessControlType.Allow));
        const FileSystemRights Rights = FileSystemRights.Read | FileSystemRights.Write;
        return new FileInfo(path).Create(mode, Rights, FileShare.None, 4096, FileOptions.None, security);
    }

    private string PathOf(string name) => Path.Combine(FullPath, name);
}
