using System.Data;
using Bullpen.Proofs.Judging;
using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>One thread of the workload. It reports to the histories, and hands each read to the judge.</summary>
internal sealed class Worker
{
    public Worker(Arena arena, int seed, int number)
    {
        Arena = arena;
        Actor = new Actor((seed * Choices.MaxWorkers) + number, arena.Pauses);
        Choices = new Choices(Actor, number, arena.Mix);
    }

    public Arena Arena { get; }

    public Actor Actor { get; }

    public Choices Choices { get; }

    /// <summary>Reads on this thread in the middle of a write, and is spared that write's fault.</summary>
    public Worker Bystander => field ??= new Worker(Arena, Actor.Dice.Next(), 0);

    private Node Node => Arena.Node;

    private Tally Tally => Arena.Tally;

    /// <summary>One operation of any kind, for a worker that runs as fast as it can.</summary>
    public void Act()
    {
        var league = Choices.League();
        switch (Actor.Dice.Next(1000))
        {
            case < 8:
                new WriteTurn(this, league).Run();
                break;
            case < 9:
                Rival(league);
                break;
            case < 10:
                Snapshot(league);
                break;
            case < 12:
                Evict(league);
                break;
            case < 17:
                Node.Tick();
                Count(Happening.Tick);
                break;
            case < 27:
                CancelledRead(league);
                break;
            case < 60 when Arena.IsContended:
                new WriteTurn(this, league).Run();
                break;
            case < 120 when Arena.IsContended:
                Rival(league);
                break;
            default:
                Read(Choices.Question(league));
                break;
        }
    }

    /// <summary>One request of a paced reader. It often asks about the latest commit, which may be another node's.</summary>
    public void Look()
    {
        var league = Choices.League();
        switch (Actor.Dice.Next(1000))
        {
            // A rival on a node that gets paused would keep a row locked, and stall writers through no fault of the cache.
            case < 1 when Arena.Mix.HasExtras && Arena.Member == 1:
                Rival(league);
                break;
            case < 2 when Arena.Mix.HasExtras:
                Snapshot(league);
                break;
            case < 10 when Arena.Mix.HasExtras:
                CancelledRead(league);
                break;
            case < 250:
                var (before, after) = Arena.Histories[league].LatestStep;
                Read(Choices.Telling(league, before, after));
                break;
            default:
                Read(Choices.Question(league));
                break;
        }
    }

    /// <summary>One request of a paced writer.</summary>
    public void Write()
    {
        if (Arena.Mix.HasExtras && Actor.OneIn(12))
        {
            Evict(Choices.League());
        }
        else
        {
            new WriteTurn(this, Choices.League()).Run();
        }
    }

    /// <summary>Reads through a new context, as a new request would.</summary>
    public void Read(Question question)
    {
        using var db = Node.Open(Actor);
        Read(db, question);
    }

    public Observation Read(LeagueDb db, Question question)
    {
        var history = Arena.Histories[question.League];
        var began = history.Time.GetTimestamp();
        var read = Observe(db, question);
        if (Judge.Read(read, history) is { } violation)
        {
            Tally.Note(violation);
        }
        else if (read.WasHit && Judge.Lag(read, history, began) is var lag && lag != TimeSpan.Zero)
        {
            NoteExcused(lag);
        }

        return read;
    }

    public Observation Observe(LeagueDb db, Question question) => Arena.Survivals.Watch(question, Arena.Member, () => Ask(db, question));

    private Observation Ask(LeagueDb db, Question question)
    {
        var (floor, loads) = (Arena.Histories[question.League].FloorFor(question), Actor.Loads);
        var answer = Node.Ask(db, question);
        var read = new Observation(question, answer, Actor.Loads == loads, floor, IsAmongNodes: Arena.Member != 0);
        Tally.Count(read);
        return read;
    }

    private void NoteExcused(TimeSpan? lag)
    {
        if (lag is null)
        {
            Tally.Count(Excused.TornHit);
        }

        Tally.NoteLag(lag.GetValueOrDefault());
    }

    private void Count(Happening operation)
    {
        Tally.Count(operation);
        Tally.CountOperation();
    }

    private void CancelledRead(int league)
    {
        using var armed = Actor.Arm(Fault.Cancellation, withinSteps: 3);
        try
        {
            Read(Choices.Question(league));
        }
        catch (Exception exception) when (Actor.Caused(exception))
        {
            Tally.Count(Fault.Cancellation);
        }
    }

    // It never commits, so it needs no turn, and meets the league's writer on the very same row.
    private void Rival(int league)
    {
        var player = Choices.Player(league);
        using var db = Node.Open(Actor);
        using var transaction = db.Database.BeginTransaction();
        try
        {
            Writes.Send(db, new Change(Verb.SetValue, Route.Stub, new Row(Table.Players, player, Choices.Value())));
            Count(Happening.Rival);
        }
        catch (DbUpdateConcurrencyException)
        {
            // The player does not exist just now.
            return;
        }

        // A cache that kept this read would show others the value.
        Reads.Ask(db, Node.Cache, new Question(ReadKind.FindPlayer, player));
        Actor.Reach(Step.Between);
    }

    private void Snapshot(int league)
    {
        using var db = Node.Open(Actor);
        using var transaction = db.Database.BeginTransaction(IsolationLevel.RepeatableRead);
        var floor = Arena.Histories[league].Floor;
        List<Observation> reads = [];
        while (reads.Count < 4)
        {
            reads.Add(Observe(db, Choices.Question(league)) with { Floor = floor });
            Actor.Reach(Step.Between);
        }

        Tally.Note(Judge.Snapshot(reads, Arena.Histories[league]));
        Tally.Count(Happening.Snapshot);
    }

    private void Evict(int league)
    {
        var cache = Node.Cache;
        Action[] evictions =
        [
            () => cache.EvictEntity<Player>(Choices.Player(league)),
            () => cache.EvictEntity(nameof(Team), [Choices.Team(league)], withCollections: true),
            () => cache.EvictCollection("Team.Players", Choices.Team(league)),
            () => cache.EvictCollection("Team.Sponsors", Choices.Team(league)),
            () => cache.EvictValue("summaries", Choices.Team(league)),
            () => cache.EvictEntities<Sponsor>(),
            () => cache.EvictRegion(Actor.Pick(cache.GetRegions()).Name),
            () => cache.EvictAll(),
        ];
        Actor.Pick(evictions)();
        Count(Happening.Eviction);
    }
}
