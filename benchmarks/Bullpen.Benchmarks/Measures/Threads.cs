using System.Diagnostics;

namespace Bullpen.Benchmarks.Measures;

/// <summary>How hits on one key scale to two threads, beside how EF's context pool does with no cache in it.</summary>
internal static class Threads
{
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

    private static double Scale(Report report, string work, Func<Action> forThread)
    {
        var rounds = Enumerable.Range(0, 8).Select(_ => (One: Rate(forThread, 1), Two: Rate(forThread, 2))).ToList()[3..];
        var ratio = Report.Median(rounds.Select(round => round.Two / round.One));
        report.AddRow(work, $"{Report.Median(rounds.Select(round => round.One)):N0}", $"{Report.Median(rounds.Select(round => round.Two)):N0}", Report.Number(ratio));
        return ratio;
    }

    private static double Rate(Func<Action> forThread, int threads)
    {
        double Loop()
        {
            var (operation, started, done) = (forThread(), Stopwatch.GetTimestamp(), 0L);
            for (; done % 256 != 0 || Stopwatch.GetElapsedTime(started).TotalMilliseconds < 400; done++)
            {
                operation();
            }

            return done / Stopwatch.GetElapsedTime(started).TotalSeconds;
        }

        return Enumerable.Range(0, threads).Select(_ => Task.Factory.StartNew(Loop, TaskCreationOptions.LongRunning)).ToList().Sum(loop => loop.Result);
    }
}
