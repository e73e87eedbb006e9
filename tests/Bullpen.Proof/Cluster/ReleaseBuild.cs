using System.Diagnostics;
using System.Formats.Tar;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Bullpen.Proofs.Cluster;

/// <summary>
/// Builds a release's libraries from git history, and puts them under a copy of this program in a temporary folder.
/// The workload and the judge stay the present ones, so that all nodes agree on the history's format.
/// A node may therefore use only what was public in that release.
/// </summary>
internal sealed class ReleaseBuild(string version, string commit) : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("bullpen-release-");

    public Build Compile()
    {
        Console.WriteLine($"Building release {version} from commit {commit}.");
        var libraries = CompileLibraries(Export());
        var program = _folder.CreateSubdirectory("program").FullName;
        CopyFolder(Build.Running.Folder, program);
        var files = Build.Libraries.Select(name => Path.Combine(libraries, $"{name}.dll")).ToList();
        foreach (var file in files)
        {
            File.Copy(file, Path.Combine(program, Path.GetFileName(file)), overwrite: true);
        }

        var build = new Build(version, program, [.. files.Select(ModuleIdOf)]);
        if (build.ModuleIds.Intersect(Build.Running.ModuleIds).Any())
        {
            throw new InvalidOperationException($"The build of release {version} cannot be told from the present one.");
        }

        return build;
    }

    public void Dispose() => _folder.Delete(recursive: true);

    private static string Git(string folder, params string[] arguments) =>
        ExternalProgram.Run(new ProcessStartInfo("git", ["-C", folder, .. arguments])).Trim();

    private static void CopyFolder(string source, string target)
    {
        foreach (var file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
        {
            var copy = Path.Combine(target, Path.GetRelativePath(source, file));
            Directory.CreateDirectory(Path.GetDirectoryName(copy));
            File.Copy(file, copy);
        }
    }

    private static Guid ModuleIdOf(string file)
    {
        using var image = new PEReader(File.OpenRead(file));
        var metadata = image.GetMetadataReader();
        return metadata.GetGuid(metadata.GetModuleDefinition().Mvid);
    }

    private string Export()
    {
        var archive = Path.Combine(_folder.FullName, "source.tar");
        try
        {
            var repository = Git(Build.Running.Folder, "rev-parse", "--show-toplevel");
            Git(repository, "archive", "--output", archive, commit);
        }
        catch (InvalidOperationException exception)
        {
            var advice = $"This check needs commit {commit}. In a shallow clone, run git fetch --unshallow.";
            throw new InvalidOperationException(advice, exception);
        }

        var source = _folder.CreateSubdirectory("source").FullName;
        TarFile.ExtractToDirectory(archive, source, overwriteFiles: false);
        return source;
    }

    private string CompileLibraries(string source)
    {
        var output = Path.Combine(_folder.FullName, "libraries");
        string[] arguments =
        [
            "build", "src/Bullpen.Redis", "--configuration", "Release", "--output", output, "--disable-build-servers",

            // The runtime refuses a library with a lower version than this program was compiled against.
            $"-p:AssemblyVersion={typeof(ISecondLevelCache).Assembly.GetName().Version}",

            // Analyzers change no code, and those of a later SDK may object to code that can no longer be mended.
            "-p:RunAnalyzers=false", "-p:TreatWarningsAsErrors=false",
        ];
        ExternalProgram.Run(new ProcessStartInfo(ThisProgram.Dotnet, arguments) { WorkingDirectory = source });
        return output;
    }
}
