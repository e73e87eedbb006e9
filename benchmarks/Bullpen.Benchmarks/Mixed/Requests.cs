using System.Diagnostics;
using Bullpen.Benchmarks.Mixed.Peer;
using Bullpen.Testing;

namespace Bullpen.Benchmarks.Mixed;

/// <summary>
/// The speed of the mixed load, end to end. The contenders take turns at each slice of it, on a database each. After a warm-up,
/// slices are timed and counted by turns, since counting slows every statement. The answers of all slices are compared.
/// </summary>
internal static class Requests
{
    private const int Slices = WarmUpSlices + 50;
    private const int WarmUpSlices = 25;
    private const int KeysChecked = 50;

    /// <summary>Why a load cannot be timed, or null.</summary>
    public static string? FaultOf(Workload load) => load switch
    {
        { Provider: not Provider.PostgreSql } or { Nodes: > 1 } => "Speed is compared on PostgreSql, with one node.",
        { Size.Operations: < Slices } => $"A timed load has {Slices} slices. Ask for at least that many operations.",
        _ => null,
    };

    public static void Run(Report report) =>
        Run(report, new Workload(Provider.PostgreSql, ShopSize.Quick with { Operations = Slices * 500 }, WritePercent: 10));

    public static void Run(Report report, Workload load)
    {
        using var plainSite = new ShopSite(load, isCached: false);
        using var cachedSite = new ShopSite(load, isCached: true);
        using var peerSite = new PeerSite(load);
        var bullpen = new Contender("Bullpen", cachedSite.Run);
        var peer = new Contender("NHibernate", peerSite.Run);
        var plain = new Contender("Uncached EF", plainSite.Run);
        Contender[] all = [bullpen, peer, plain];
        var operations = load.Generate();
        var slices = operations.Chunk(operations.Count / Slices).Take(Slices);
        var lastAnswers = new Dictionary<(string Name, int Key), UInt128>();
        foreach (var (number, slice) in slices.Index())
        {
            var isCounted = number >= WarmUpSlices && number % 2 == 0;

            // Each round starts with another contender, so that none always inherits the same one's garbage.
            foreach (var place in Enumerable.Range(number, all.Length))
            {
                all[place % all.Length].Run(slice, isCounted, isTimed: number >= WarmUpSlices && !isCounted);
            }

            foreach (var (place, operation) in slice.Index())
            {
                if (operation is Read read)
                {
                    var expected = plain.Digests[place];
                    var isUnchanged = lastAnswers.TryGetValue((read.Name, read.Key), out var last) && last == expected;
                    lastAnswers[(read.Name, read.Key)] = expected;
                    Array.ForEach(all, contender => contender.Judge(place, read, expected, isUnchanged, isCounted));
                }
            }
        }

        CheckMapping(operations, plainSite, peerSite);
        Describe(report, load, all, plain);
        if (bullpen.WrongReads > 0 || plain.Reads.Exists(read => read.IsHit))
        {
            throw new InvalidOperationException("Bullpen gave a wrong answer, or the statements of uncached reads were not counted.");
        }

        report.Add($"Mixed load, {load.WritePercent}% writes", Figure.Of(bullpen.Rates), "requests a second");
        report.Add("The same", bullpen.Over(plain), "× uncached EF");
        report.Add("The same", bullpen.Over(peer), "× NHibernate");
    }

    /// <summary>Without its caches NHibernate must agree with EF, so that its wrong reads are never a fault of our mapping.</summary>
    private static void CheckMapping(List<Operation> operations, ShopSite plain, PeerSite peer)
    {
        var byQuery = operations.OfType<Read>().DistinctBy(read => (read.Name, read.Key)).GroupBy(read => read.Name);
        foreach (var read in byQuery.SelectMany(reads => reads.Take(KeysChecked)))
        {
            var expected = Answers.Text(plain.Run(read));
            var actual = Answers.Text(peer.ReadUncached(read));
            if (actual != expected)
            {
                throw new InvalidOperationException($"For '{read.Name}' of {read.Key}, NHibernate read {actual} and EF {expected}.");
            }
        }
    }

    private static void Describe(Report report, Workload load, Contender[] all, Contender plain)
    {
        report.StartTable(
            $"Mixed load, end to end: {load}",
            "Contender", "Requests a second", "Over uncached EF", "Hits", "Share of the limit", "Wrong reads");
        foreach (var contender in all)
        {
            report.AddRow(
                contender.Name,
                $"{Figure.Of(contender.Rates)}",
                $"{contender.Over(plain)}",
                $"{MixedRun.Percent(contender.Reads, read => read.IsHit):0.0}%",
                $"{MixedRun.ShareOfLimit(contender.Reads):0.0}%",
                $"{contender.WrongReads:N0} of {contender.JudgedReads:N0}");
        }
    }

    private sealed class Contender(string name, Func<Operation, object?> serve)
    {
        private bool[] _isHit = [];

        public string Name => name;

        /// <summary>The answers of the latest slice.</summary>
        public UInt128[] Digests { get; private set; } = [];

        /// <summary>Requests a second, in each timed slice.</summary>
        public List<double> Rates { get; } = [];

        /// <summary>Those of the counted slices.</summary>
        public List<ReadOutcome> Reads { get; } = [];

        public int JudgedReads { get; private set; }

        public int WrongReads { get; private set; }

        public void Run(Operation[] slice, bool isCounted, bool isTimed)
        {
            using var counting = isCounted ? DriverStatements.OnPostgreSql() : null;
            var results = new object?[slice.Length];
            _isHit = new bool[slice.Length];
            var started = Stopwatch.GetTimestamp();
            for (var i = 0; i < slice.Length; i++)
            {
                var sent = DriverStatements.OnThisThread;
                results[i] = serve(slice[i]);
                _isHit[i] = DriverStatements.OnThisThread == sent;
            }

            if (isTimed)
            {
                Rates.Add(slice.Length / Stopwatch.GetElapsedTime(started).TotalSeconds);
            }

            Digests = Array.ConvertAll(results, Answers.Digest);
        }

        public void Judge(int place, Read read, UInt128 expected, bool isUnchanged, bool isCounted)
        {
            JudgedReads++;
            if (Digests[place] != expected && ++WrongReads <= MixedRun.WrongReadsShown)
            {
                Console.Error.WriteLine($"Read {JudgedReads} of {name} is wrong: '{read.Name}' for {read.Key}.");
            }

            if (isCounted)
            {
                Reads.Add(new ReadOutcome(read, _isHit[place], isUnchanged));
            }
        }

        public Figure Over(Contender other) => Figure.Of(Rates.Zip(other.Rates, (own, others) => own / others));
    }
}
