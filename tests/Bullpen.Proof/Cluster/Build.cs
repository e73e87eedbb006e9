using System.Reflection;

namespace Bullpen.Proofs.Cluster;

/// <summary>A copy of this program that nodes can run from, with one build of the libraries.</summary>
/// <param name="Name">How reports call it.</param>
/// <param name="Folder">Holds the program and the libraries.</param>
/// <param name="ModuleIds">The ids that the compiler gave those libraries, which each node of this build must report.</param>
internal sealed record Build(string Name, string Folder, Guid[] ModuleIds)
{
    /// <summary>The libraries that a node uses.</summary>
    public static readonly string[] Libraries = ["Bullpen", "Bullpen.Redis"];

    /// <summary>The one that this process has loaded.</summary>
    public static Build Running { get; } = new(
        "present",
        Path.GetDirectoryName(typeof(Build).Assembly.Location),
        [.. Libraries.Select(name => Assembly.Load(name).ManifestModule.ModuleVersionId)]);
}
