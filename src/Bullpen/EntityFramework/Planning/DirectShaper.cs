using System.Runtime.CompilerServices;
using Microsoft.EntityFrameworkCore.Infrastructure.Internal;

namespace Bullpen.EntityFramework.Planning;

/// <summary>EF's own compiled shaper for a one-statement query, with the options it runs under.</summary>
internal sealed record DirectShaper(Delegate Shaper, bool HasOwnStateManager, bool ChecksThreads, bool SpansRows)
{
    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_inCriticalSection")]
    public static extern ref int CriticalSectionOf(ConcurrencyDetector detector);
}
