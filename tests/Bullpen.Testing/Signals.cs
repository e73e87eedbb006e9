using System.Diagnostics;

namespace Bullpen.Testing;

/// <summary>Signals for a process that the test itself started.</summary>
public static class Signals
{
    public static void Pause(this Process process) => Send(process, "STOP");

    public static void Resume(this Process process) => Send(process, "CONT");

    /// <summary>Asks the process to end, and does not wait for it.</summary>
    public static void Terminate(this Process process) => Send(process, "TERM");

    // The shell knows the signals' numbers, which differ between systems.
    private static void Send(Process process, string signal)
    {
        if (process.HasExited)
        {
            throw new InvalidOperationException($"Process {process.Id} has ended, so it cannot be sent SIG{signal}.");
        }

        ExternalProgram.Run(new ProcessStartInfo(ExternalProgram.Require("sh"), ["-c", $"kill -s {signal} {process.Id}"]));
    }
}
