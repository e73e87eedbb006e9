using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Bullpen.Diagnostics;

/// <summary>Says of each read whether it hit, missed or bypassed, and why: in a debug log line, and as an activity.</summary>
internal sealed class ReadTrace(ILogger logger)
{
    public static readonly ActivitySource Activities = new("Bullpen");

    public void Hit(string query, string region) => Report("hit", query, region, "Its entry is current.");

    public void Miss(string query, string region) => Report("miss", query, region, "It has no entry that is current and unexpired.");

    public void Bypass(string query, string reason) => Report("bypass", query, null, reason);

    private void Report(string outcome, string query, string? region, string reason)
    {
        if (logger.IsEnabled(LogLevel.Debug))
        {
            Log.Read(logger, outcome, query, reason);
        }

        if (Activities.HasListeners())
        {
            using var activity = Activities.StartActivity("bullpen.read");
            activity?.SetTag("bullpen.outcome", outcome).SetTag("bullpen.query", query).SetTag("bullpen.region", region).SetTag("bullpen.reason", reason);
        }
    }
}
