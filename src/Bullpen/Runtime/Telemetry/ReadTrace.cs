using System.Diagnostics;
using Bullpen.Storage;
using Microsoft.Extensions.Logging;

namespace Bullpen.Runtime;

/// <summary>Says of each read whether it hit, missed or bypassed, and why: in a debug log line, and as an activity.</summary>
internal sealed class ReadTrace(ILogger logger)
{
    public static readonly ActivitySource Activities = new("Bullpen");

    public bool IsOn => logger.IsEnabled(LogLevel.Debug) || Activities.HasListeners();

    public void Hit(string query, string region) => Report("hit", query, region, "Its entry is current.");

    public void Miss(string query, string region, in Miss miss)
    {
        if (IsOn)
        {
            Report("miss", query, region, Explain(miss) + SentBy(), miss.Cause);
        }
    }

    public void Bypass(string query, string reason)
    {
        if (IsOn)
        {
            Report("bypass", query, null, reason + SentBy());
        }
    }

    public void NotStored(string query, string reason) => Log.NotStored(logger, query, reason);

    private static string Explain(in Miss miss) => miss.Cause switch
    {
        MissCause.Invalidated => $"Its entry was invalidated by {miss.Describe(1)}.",
        MissCause.Locked => "A write to what it reads is under way.",
        MissCause.Expired => "Its entry has expired.",
        MissCause.PushedOut => "Its entry was pushed out for room.",
        MissCause.Evicted => "Its entry was evicted.",
        MissCause.NodeLeft => "Its entry was invalidated because a node left or lost touch.",
        MissCause.NotStored => "Its last result was not stored.",
        _ => "It has no entry.",
    };

    // The query's tags need no mention, since its SQL starts with them.
    private static string SentBy() => Sender.Endpoint is { } endpoint ? $" Sent by {endpoint}." : "";

    private void Report(string outcome, string query, string? region, string reason, MissCause? cause = null)
    {
        if (logger.IsEnabled(LogLevel.Debug))
        {
            Log.Read(logger, outcome, query, reason);
        }

        if (Activities.HasListeners())
        {
            using var activity = Activities.StartActivity("bullpen.read");
            activity?.SetTag("bullpen.outcome", outcome).SetTag("bullpen.query", query).SetTag("bullpen.region", region)
                .SetTag("bullpen.reason", reason).SetTag("bullpen.cause", cause?.ToString());
        }
    }
}
