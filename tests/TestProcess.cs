using System.Runtime.CompilerServices;

namespace Bullpen.Testing;

internal static class TestProcess
{
    // Otherwise a context that forgets to lift the limit fails only when its test happens to run late.
    [ModuleInitializer]
    internal static void Start() => ServiceProviderLimit.Reach();
}
