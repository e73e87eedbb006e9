using System.Buffers.Binary;
using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using System.Runtime.Loader;
using System.Text;

namespace Bullpen.Tests.EntityFramework.Hooks;

/// <summary>Loads Bullpen, EF and the drivers anew, with one of them altered as another release of it might be.</summary>
internal sealed class AlteredAssemblies(string altered, Func<Version, Version> version = null, string renamed = null) : AssemblyLoadContext
{
    /// <summary>Runs the copy of a static method that is bound to these assemblies.</summary>
    public void Run(Action method) =>
        LoadFromAssemblyName(method.Method.Module.Assembly.GetName()).ManifestModule.ResolveMethod(method.Method.MetadataToken)
            .Invoke(null, BindingFlags.DoNotWrapExceptions, null, null, null);

    protected override Assembly Load(AssemblyName assemblyName)
    {
        var path = Path.Combine(AppContext.BaseDirectory, $"{assemblyName.Name}.dll");
        if (assemblyName.Name == altered)
        {
            using var image = new MemoryStream(Alter(File.ReadAllBytes(path)));
            return LoadFromStream(image);
        }

        string[] dependants = ["Bullpen", "Microsoft.EntityFrameworkCore", "Npgsql"];
        return dependants.Any(prefix => assemblyName.Name.StartsWith(prefix, StringComparison.Ordinal)) ? LoadFromAssemblyPath(path) : null;
    }

    private byte[] Alter(byte[] image)
    {
        using var reader = new PEReader([.. image]);
        var metadata = reader.GetMetadataReader();
        var bytes = image.AsSpan(reader.PEHeaders.MetadataStartOffset);
        if (version?.Invoke(metadata.GetAssemblyDefinition().Version) is { } other)
        {
            // The row starts with a hash algorithm, and then has the version's parts.
            var parts = bytes[(metadata.GetTableMetadataOffset(TableIndex.Assembly) + sizeof(int))..];
            BinaryPrimitives.WriteUInt16LittleEndian(parts, (ushort)other.Major);
            BinaryPrimitives.WriteUInt16LittleEndian(parts[2..], (ushort)other.Minor);
            BinaryPrimitives.WriteUInt16LittleEndian(parts[4..], (ushort)other.Build);
        }

        if (renamed is not null)
        {
            var names = bytes.Slice(metadata.GetHeapMetadataOffset(HeapIndex.String), metadata.GetHeapSize(HeapIndex.String));
            var name = Encoding.UTF8.GetBytes($"{renamed}\0");
            for (int at; (at = names.IndexOf(name)) >= 0;)
            {
                names[at] = (byte)'Z';
            }
        }

        return image;
    }
}
