using System.Diagnostics;

namespace Bullpen.Proofs;

internal static class ThisProgram
{
    /// <summary>Starts it as a process of its own, also from a test host.</summary>
    public static ProcessStartInfo With(string arguments) =>
        new(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", [typeof(ThisProgram).Assembly.Location, .. arguments.Split(' ')]);
}
