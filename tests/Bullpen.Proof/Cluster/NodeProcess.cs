using System.Diagnostics;
using System.Text;
using System.Text.Json;

namespace Bullpen.Proofs.Cluster;

/// <summary>One node, from outside: its process, the proxies that it reaches the others through, and what it has reported.</summary>
internal sealed class NodeProcess : IDisposable
{
    private readonly Process _process;
    private readonly Thread _listener;
    private readonly Action<string> _trace;
    private readonly Lock _gate = new();
    private readonly StringBuilder _errors = new();
    private readonly List<Failure> _failures = [];
    private readonly List<TimeSpan> _writes = [];
    private long _hittingSince;

    public NodeProcess(NodeSettings settings, Build build, LoopbackProxy redisLink, LoopbackProxy membershipLink, Action<string> trace)
    {
        (Member, RedisLink, MembershipLink, _trace) = (settings.Member, redisLink, membershipLink, trace);
        Build = build;
        var start = ThisProgram.With(NodeProgram.Command, build.Folder);
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        _process = Process.Start(start);
        AppDomain.CurrentDomain.ProcessExit += KillOnExit;
        _process.ErrorDataReceived += (_, line) => _errors.AppendLine(line.Data);
        _process.BeginErrorReadLine();
        _process.StandardInput.WriteLine(JsonSerializer.Serialize(settings));
        _listener = new Thread(Listen) { IsBackground = true };
        _listener.Start();
    }

    public int Member { get; }

    public Build Build { get; }

    /// <summary>Null under Sentinel, which tells a node where to connect.</summary>
    public LoopbackProxy RedisLink { get; }

    public LoopbackProxy MembershipLink { get; }

    /// <summary>Null until it is ready to start.</summary>
    public NodeReport Last { get; private set; }

    /// <summary>The timestamp since which it has been serving hits without a break, or null.</summary>
    public long? HittingSince => Volatile.Read(ref _hittingSince) is > 0 and var since ? since : null;

    /// <summary>How many writes and evictions it has tried.</summary>
    public long Writes { get; private set; }

    /// <summary>How often it has kept its entries when another node went, by its own log.</summary>
    public int WarmDepartures { get; private set; }

    /// <summary>Whether it was killed or stopped on purpose.</summary>
    public bool IsEnded { get; private set; }

    public void Send(Order order) => _process.StandardInput.WriteLine(order);

    public void Pause() => _process.Pause();

    public void Resume() => _process.Resume();

    public void Kill()
    {
        IsEnded = true;
        _process.Kill();
        _process.WaitForExit();
        _listener.Join();
    }

    /// <summary>Begins a clean stop: the node finishes its requests, and disposes its services.</summary>
    public void BeginStop()
    {
        IsEnded = true;
        _process.StandardInput.Close();
    }

    /// <summary>Has it dispose its services without finishing its requests.</summary>
    public void Quit()
    {
        Send(Order.Quit);
        Stop();
    }

    public void Stop()
    {
        BeginStop();
        if (!_process.WaitForExit(Members.Patience) || _process.ExitCode != 0)
        {
            throw new InvalidOperationException($"Node {Member} did not stop cleanly. {_errors}");
        }

        _listener.Join();
    }

    public void ThrowIfCrashed()
    {
        if (!IsEnded && _process.HasExited)
        {
            _process.WaitForExit();
            throw new InvalidOperationException($"Node {Member} exited with {_process.ExitCode}. {_errors}");
        }
    }

    /// <summary>Its failed requests, and the time of each of its writes, since the last call.</summary>
    public (Failure[] Failures, TimeSpan[] Writes) TakeEvents()
    {
        lock (_gate)
        {
            (Failure[], TimeSpan[]) events = ([.. _failures], [.. _writes]);
            _failures.Clear();
            _writes.Clear();
            return events;
        }
    }

    public void Dispose()
    {
        AppDomain.CurrentDomain.ProcessExit -= KillOnExit;
        Kill();
        _process.Dispose();
        RedisLink?.Dispose();
        MembershipLink.Dispose();
    }

    // A paused node would never notice that its input has ended.
    private void KillOnExit(object sender, EventArgs arguments)
    {
        try
        {
            _process.Kill();
        }
        catch (InvalidOperationException)
        {
            // The check has disposed it meanwhile. Throwing would skip the handlers that stop the servers.
        }
    }

    private void Listen()
    {
        // A kill may cut the last line short.
        while (_process.StandardOutput.ReadLine() is { } line && (!IsEnded || line.EndsWith("]}", StringComparison.Ordinal)))
        {
            var report = JsonSerializer.Deserialize<NodeReport>(line);
            lock (_gate)
            {
                _failures.AddRange(report.Failures);
                _writes.AddRange(report.Writes);
                Writes += report.Writes.Length;
                WarmDepartures += report.Log.Count(entry => entry.Contains("has stopped cleanly", StringComparison.Ordinal));
            }

            Trace(report);
            var hasHit = report.Tally.Hits.Sum() > (Last?.Tally.Hits.Sum() ?? 0);
            _hittingSince = report.Mode is not (NodeMode.Serving or NodeMode.Alone) ? 0 : HittingSince ?? (hasHit ? report.Timestamp : 0);
            Last = report;
        }
    }

    private void Trace(NodeReport report)
    {
        string[] lines =
        [
            .. report.Log,
            .. report.Mode == NodeMode.Lapsed && Last?.Mode is not (null or NodeMode.Lapsed) ? ["has lost its lease"] : Array.Empty<string>(),
            .. report.Writes.Where(time => time >= Episode.Stall).Select(time => $"stalled for {time.TotalSeconds:N1} s"),
            .. report.Failures.Select(failure => $"failed: {failure.Text.Split('\n')[0]}"),
            .. report.Tally.First.Take(Last?.Tally.First is null or [] ? 1 : 0).Select(violation => $"met its first violation. {violation}"),
        ];
        Array.ForEach(lines, line => _trace($"node {Member} {line}"));
    }
}
