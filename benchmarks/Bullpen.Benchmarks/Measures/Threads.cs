using System.Diagnostics;

namespace Bullpen.Benchmarks.Measures;

/// <summary>How hits on one key scale to two threads, beside how EF's context pool does with no cache in it.</summary>
internal static class Threads
{
    private const int RoundCount = 11;

    // Long enough to hold several collections, which stop both threads.
    private static readonly TimeSpan Turn = TimeSpan.FromMilliseconds(200);

    public static void Run(Report report)
    {
        var stage = Stage.Shared;
        report.StartTable("One hot key, operations a second", "Work", "One thread", "Two threads", "Ratio");
        var pooled = Scale(report, "`Find` hit, pooled context", () => () => Stage.Find(stage.Cached, 7));
        Scale(report, "EF alone: rent a context, attach one entity, return it", () => () =>
        {
            using var db = stage.Plain.CreateDbContext();
            db.Attach(new Player { Id = 7 });
        });
        var own = Scale(report, "`Find` hit, one context per thread, cleared each time", () =>
        {
            var db = stage.Cached.CreateDbContext();
            return () =>
            {
                db.Players.Find(7);
                db.ChangeTracker.Clear();
            };
        });
        report.AtLeast("Hits on one hot key, two threads", pooled, "× one thread", 1.6, 1.9);
        report.AtLeast("The same without EF's context pool", own, "× one thread", 1.6, 1.9);
    }

    private static Figure Scale(Report report, string work, Func<Action> forThread)
    {
        // Only for its warm-up, which lasts until tiered compilation has settled.
        _ = new Rounds(forThread());
        var rounds = Enumerable.Range(0, RoundCount).Select(_ => (One: Rate(forThread, 1), Two: Rate(forThread, 2))).ToList();
        var ratio = Figure.Of(rounds.Select(round => round.Two / round.One));
        var one = Report.Median(rounds.Select(round => round.One));
        var two = Report.Median(rounds.Select(round => round.Two));
        report.AddRow(work, $"{one:N0}", $"{two:N0}", $"{ratio}");
        return ratio;
    }

    private static double Rate(Func<Action> forThread, int threads)
    {
        double Loop()
        {
            var operation = forThread();
            var started = Stopwatch.GetTimestamp();
            var done = 0L;
            for (; done % 256 != 0 || Stopwatch.GetElapsedTime(started) < Turn; done++)
            {
                operation();
            }

            return done / Stopwatch.GetElapsedTime(started).TotalSeconds;
        }

        var loops = Enumerable.Range(0, threads).Select(_ => Task.Factory.StartNew(Loop, TaskCreationOptions.LongRunning)).ToList();
        return loops.Sum(loop => loop.Result);
    }
}
