using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

/// <summary>Says of each read whether it hit, missed or bypassed, and why: in a debug log line, and as an activity.</summary>
internal sealed class ReadTrace(ILogger logger)
{
    public static readonly ActivitySource Activities = new("Bullpen");

    public void Hit(string query, string region) => Report("hit", query, region, "Its entry is current.");

    public void Miss(string query, string region, RemovalCause? ended) => Report("miss", query, region, ended switch
    {
        RemovalCause.Invalidated => "Something that its entry read has been written or evicted, or is locked.",
        RemovalCause.Expired => "Its entry has expired.",
        _ => "It has no entry.",
    });

    public void Bypass(string query, string reason) => Report("bypass", query, null, reason);

    public void NotStored(string query, string reason) => Log.NotStored(logger, query, reason);

    private void Report(string outcome, string query, string? region, string reason)
    {
        if (logger.IsEnabled(LogLevel.Debug))
        {
            Log.Read(logger, outcome, query, reason);
        }

        if (Activities.HasListeners())
        {
            using var activity = Activities.StartActivity("bullpen.read");
            activity?.SetTag("bullpen.outcome", outcome).SetTag("bullpen.query", query).SetTag("bullpen.region", region)
                .SetTag("bullpen.reason", reason);
        }
    }
}
