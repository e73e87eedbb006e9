using System.Collections.Immutable;
using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;

namespace Bullpen.EntityFramework.Hooks;

/// <summary>
/// Makes EF apply Bullpen's extension after all others, wherever <c>UseBullpen</c> was called. Plug-ins such as LinqKit decorate
/// a service only while it is registered by type, and others register theirs over it. Both must be done before it is wrapped.
/// </summary>
internal static class ExtensionOrder
{
    public static void AddLast(DbContextOptionsBuilder builder, BullpenExtension extension)
    {
        ((IDbContextOptionsBuilderInfrastructure)builder).AddOrUpdateExtension(extension);

        // That call made new options, which nobody else has seen yet. EF numbers later extensions by their count.
        ref var extensions = ref ExtensionsOf(builder.Options);
        extensions = extensions.SetItem(typeof(BullpenExtension), (extension, int.MaxValue));
    }

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_extensionsMap")]
    private static extern ref ImmutableSortedDictionary<Type, (IDbContextOptionsExtension Extension, int Ordinal)> ExtensionsOf(
        DbContextOptions options);
}
