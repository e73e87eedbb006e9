using System.Reflection;
using HarmonyLib;

namespace Bullpen.Proofs.Planted;

internal static class Patchable
{
    public static MethodInfo Require(Type type, string name) =>
        AccessTools.DeclaredMethod(type, name) ?? throw new MissingMethodException($"{type.Name}.{name} is gone, so a fault can no longer be planted there.");
}
