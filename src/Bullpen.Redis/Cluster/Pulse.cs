namespace Bullpen.Redis.Cluster;

/// <summary>How one node answers pings. The node's lock guards it.</summary>
internal sealed class Pulse(TimeProvider time)
{
    // One good answer could be luck, and each relapse stalls writers again.
    private const int AnswersToTrust = 3;

    private static readonly TimeSpan Prompt = TimeSpan.FromMilliseconds(Timing.Answer);

    private long? _unansweredSince;
    private TimeSpan? _roundTrip;
    private int _promptAnswers;

    /// <summary>How long pings have gone unanswered.</summary>
    public TimeSpan Silence => _unansweredSince is { } since ? time.GetElapsedTime(since) : TimeSpan.Zero;

    /// <summary>Null until the first answer, or until that is overdue.</summary>
    public TimeSpan? Lag => Silence > Prompt && !(_roundTrip > Silence) ? Silence : _roundTrip;

    public bool IsTrusted => _promptAnswers >= AnswersToTrust && Silence <= Prompt;

    /// <summary>Returns the time for the ping to carry.</summary>
    public long Ping()
    {
        var now = time.GetTimestamp();
        _unansweredSince ??= now;
        return now;
    }

    public void Answered(long sentAt)
    {
        _roundTrip = time.GetElapsedTime(sentAt);
        _promptAnswers = _roundTrip <= Prompt && Silence <= Prompt ? Math.Min(_promptAnswers + 1, AnswersToTrust) : 0;
        _unansweredSince = null;
    }

    public void Distrust() => _promptAnswers = 0;
}
