using System.Diagnostics;

namespace Bullpen.Testing;

/// <summary>
/// Stops a server and deletes its folder once this process has ended. The test runner kills a process that takes more than a moment
/// to exit, so that cannot be left to an exit handler.
/// </summary>
internal static class Janitor
{
    // The shell's input closes with this process. A server deletes its file of the process id as it stops.
    private const string Script = """
        exec >/dev/null 2>&1; trap '' INT HUP; read _
        kill -"$3" "$(head -n 1 "$2")"
        for second in 1 2 3 4 5; do [ -e "$2" ] && sleep 1; done
        rm -rf "$1"
        """;

    // Collecting a process would close its input.
    private static readonly List<Process> Waiting = [];

    public static void CleanUpAfterExit(string folder, string processIdFile, string signal, Action elsewhere)
    {
        if (OperatingSystem.IsWindows())
        {
            AppDomain.CurrentDomain.ProcessExit += (_, _) => elsewhere();
            return;
        }

        var start = new ProcessStartInfo("/bin/sh", ["-c", Script, "sh", folder, processIdFile, signal]) { RedirectStandardInput = true };
        lock (Waiting)
        {
            Waiting.Add(Process.Start(start));
        }
    }
}
