using System.Reflection;

namespace Bullpen.Docs.Tests.Layers;

/// <summary>Holds the libraries to the order of their layers. A type's layer is the folder of its file, whatever its namespace.</summary>
public class LayerTests
{
    private const string Core = "src/Bullpen";
    private const string Disk = "src/Bullpen.Disk";
    private const string Redis = "src/Bullpen.Redis";

    /// <summary>Each may use itself and those before it.</summary>
    private static readonly string[] Order =
    [
        "Contracts",
        "Coherence",
        "Storage",
        "Databases",
        "Runtime",
        "EntityFramework/Model",
        "EntityFramework/Dependencies",
        "EntityFramework/Planning",
        "EntityFramework/Session",
        "EntityFramework/Reads",
        "EntityFramework/Writes",
        "EntityFramework/Hooks",
        "Watching",
        "Operations",
        "Hosting",
    ];

    private static readonly string[] Databases = ["Sqlite", "PostgreSql", "SqlServer", "MySql"];

    private static readonly string[] Projects = [Core, Disk, Redis];

    private static readonly SourceType[] Types = [.. Projects.SelectMany(SourceType.FilesIn).SelectMany(SourceType.DeclaredIn)];

    private static readonly ILookup<string, string> Uses = TypeUses.In([.. Projects.Select(AssemblyOf)]);

    [Fact]
    public void Every_source_file_lies_in_a_layer() => Page.AssertNoFaults(SourceType.FilesIn(Core).Where(path => LayerOf(path) < 0));

    /// <summary>Otherwise a type whose name was read wrongly would escape every rule.</summary>
    [Fact]
    public void Every_declared_type_is_found_in_its_assembly() =>
        Page.AssertNoFaults(Types.Where(type => !Uses.Contains(type.Name)).Select(type => $"{type.Name} ({type.FilePath})"));

    [Fact]
    public void A_layer_uses_only_itself_and_those_before_it() =>
        Forbid((user, used) => user.IsIn(Core) && LayerOf(used.FilePath) > LayerOf(user.FilePath) && !IsStoreOption(user, used));

    [Theory]
    [InlineData("Coherence")]
    [InlineData("Storage")]
    public void The_lowest_layers_use_no_type_of_EF(string layer) => Page.AssertNoFaults(
        from user in Types
        where user.IsIn($"{Core}/{layer}")
        from used in Uses[user.Name]
        where used.StartsWith("Microsoft.EntityFrameworkCore.", StringComparison.Ordinal)
        select $"{user.Name} ({user.FilePath}) uses {used}");

    [Fact]
    public void Only_the_list_of_profiles_and_a_databases_own_folder_use_its_types() => Forbid((user, used) =>
        !user.IsIn(Redis)
        && user.FilePath != $"{Core}/Databases/DatabaseProfiles.cs"
        && DatabaseOf(used) is { } database
        && DatabaseOf(user) != database);

    [Fact]
    public void In_the_Redis_module_only_Databases_uses_a_particular_databases_types() =>
        Forbid((user, used) => user.IsIn(Redis) && !user.IsIn($"{Redis}/Databases") && DatabaseOf(used) is not null);

    [Theory]
    [InlineData(Disk)]
    [InlineData(Redis)]
    public void A_module_uses_neither_the_EF_layers_nor_the_watcher(string module) =>
        Forbid((user, used) => user.IsIn(module) && (used.IsIn($"{Core}/EntityFramework") || used.IsIn($"{Core}/Watching")));

    /// <summary>The one exception to the order: <see cref="BullpenOptions.Store"/> takes an application's own store.</summary>
    private static bool IsStoreOption(SourceType user, SourceType used) =>
        user.Name == typeof(BullpenOptions).FullName && used.Name == typeof(ICacheStore).FullName;

    private static Assembly AssemblyOf(string project) => Assembly.Load(Path.GetFileName(project));

    private static int LayerOf(string path) =>
        Array.FindIndex(Order, layer => path.StartsWith($"{Core}/{layer}/", StringComparison.Ordinal));

    private static string DatabaseOf(SourceType type) =>
        Databases.FirstOrDefault(name => type.IsIn($"{Core}/Databases/{name}") || type.IsIn($"{Redis}/Databases/{name}"));

    private static void Forbid(Func<SourceType, SourceType, bool> isForbidden) => Page.AssertNoFaults(
        from user in Types
        from name in Uses[user.Name]
        join used in Types on name equals used.Name
        where isForbidden(user, used)
        select $"{user.Name} ({user.FilePath}) uses {used.Name} ({used.FilePath})");
}
