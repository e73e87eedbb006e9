using System.Diagnostics;

namespace Bullpen.Proofs;

internal static class ThisProgram
{
    public static string Dotnet => Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    /// <summary>Starts it as a process of its own, also from a test host.</summary>
    /// <param name="arguments">Separated by spaces.</param>
    /// <param name="folder">Holds a copy of it to start instead.</param>
    public static ProcessStartInfo With(string arguments, string folder = null)
    {
        var program = typeof(ThisProgram).Assembly.Location;
        if (folder is not null)
        {
            program = Path.Combine(folder, Path.GetFileName(program));
        }

        return new(Dotnet, [program, .. arguments.Split(' ')]);
    }
}
