using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>Requests that change their database session, among requests that do not.</summary>
internal sealed class SessionScenarios(Deployment deployment)
{
    public const string SignedInRepeats = "repeated reads of a declared tenant's transactions";

    private bool OnPostgreSql => deployment.Provider == Provider.PostgreSql;

    /// <summary>The shares of hits that these scenarios count.</summary>
    public string[] Shares => SignsIn ? [Blocks.CleanRepeats, SignedInRepeats] : [Blocks.CleanRepeats];

    public Gen<Operation> All =>
        from key in Reads.Key
        from ordinary in Reads.Few(key, 2, reads => reads.Ordinary())
        from sensitive in Reads.Few(key, 1, OnPostgreSql ? PostgreSqlSessions.SensitiveReads : SqliteSessions.SensitiveReads)
        from joined in Reads.Few(key, 1, JoinsOfCandidates)
        let lasting = Pick.Weighted((3, ordinary), (2, sensitive))
        from opening in Repeats(lasting).Array[3]
        from requests in Requests(lasting, Pick.Weighted((7, lasting), (1, joined)), Writes.Around(key)).Array[12]
        select Blocks.Scenario([.. opening, .. requests]);

    private bool SignsIn => OnPostgreSql && deployment.DeclaresTenant;

    /// <summary>A declared tenant must stay true, so under one only signing in sets the role, schema and security variables.</summary>
    private Gen<Operation> Change
    {
        get
        {
            if (!OnPostgreSql)
            {
                return SqliteSessions.Change;
            }

            return SignsIn ? PostgreSqlSessions.OtherChange : Gen.OneOf(PostgreSqlSessions.IdentityChange, PostgreSqlSessions.OtherChange);
        }
    }

    private static Operation[] JoinsOfCandidates(Reads reads) =>
    [
        reads.List("workers joined with Candidates", db =>
            reads.From<Worker>(db).Join(db.Set<Candidate>(), w => w.Id, c => c.Id, (w, _) => w)),
        reads.List("workers among Candidates by raw SQL", db => db.Workers
            .FromSql($"""SELECT * FROM "Workers" WHERE "Id" IN (SELECT "Id" FROM "Candidates")""")
            .Cacheable(tables: ["Workers", "Candidates"])),
    ];

    /// <summary>Signing in belongs to the block, so that no scenario reads as a tenant whose setting is missing.</summary>
    private static Operation SignedIn(Operation signIn, Operation[] inner) =>
        Operation.Block($"signed in by: {signIn.OneLine}", inner, async (request, runInner) =>
        {
            await signIn.RunAsync(request with { Share = null });
            await runInner(request);
        });

    private static Operation TenantRequest(Setting identity, Operation inner) =>
        Blocks.NewRequest($"request of the tenant '{identity}'", site => OpenFor(site, identity), [inner]);

    private static Office OpenFor(Site site, Setting identity)
    {
        var db = site.Open();
        db.DeclaredTenant = identity.ToString();
        return db;
    }

    private Gen<Operation> Repeats(Gen<Operation> read)
    {
        var clean = read.Array[1, 2].Select(reads => Blocks.Twice(Blocks.NewRequest(reads)));
        var signedIn =
            from identity in PostgreSqlSessions.Identity
            from signIn in identity.SetPlainly(local: true)
            from reads in read.Array[1, 2]
            let transaction = Blocks.Transaction(commits: true, SignedIn(signIn, reads))
            select Blocks.Twice(TenantRequest(identity, transaction), SignedInRepeats);
        return SignsIn ? Gen.OneOf(clean, signedIn) : clean;
    }

    private Gen<Operation> Requests(Gen<Operation> lastingRead, Gen<Operation> read, Gen<Operation> write)
    {
        var reading = read.Array[1, 2].Select(reads => Blocks.NewRequest(reads));

        // A hit takes no connection. With two in a pool that keeps sessions, the twins could be handed different ones.
        var meanwhile = deployment.PoolKeepsSessions ? null : reading;
        var step = Pick.Weighted((8, read), (1, Change), (1, write), (2, meanwhile));
        var changing = Gen.Select(step.Array[0, 1], Change, step.Array[1, 3],
            Operation[] (before, change, after) => [.. before, change, .. after]);
        var savepoint = Gen.Select(Gen.Bool, changing, Blocks.Savepoint);
        var withSavepoint = Gen.Select(Change.Array[0, 1], savepoint, read,
            Operation[] (before, middle, after) => [.. before, middle, after]);
        var inTransaction = Pick.Weighted((2, changing), (1, withSavepoint));
        var transaction = Gen.Select(Blocks.Commits, inTransaction, Blocks.Transaction);
        var held = Gen.OneOf(
            changing.Select(Blocks.OpenConnection),
            transaction,
            Gen.Select(transaction, read, (first, after) => Blocks.OpenConnection(first, after)));

        return Pick.Weighted(
            (6, Gen.Select(held, read.Array[0, 1], (first, after) => Blocks.NewRequest([first, .. after]))),
            (1, changing.Select(inner => Blocks.NewRequest(inner))),
            (6, SignsIn ? TenantRequests(Gen.OneOf(step.Array[1, 3], changing), inTransaction) : null),
            (3, reading),
            (2, write.Select(edit => Blocks.NewRequest(edit))),
            (2, deployment.PoolKeepsSessions ? null : Repeats(lastingRead)));
    }

    private Gen<Operation> TenantRequests(Gen<Operation[]> operations, Gen<Operation[]> inTransaction)
    {
        var forTransaction =
            from identity in PostgreSqlSessions.Identity
            from signIn in identity.SetAnyhow(local: true)
            from commits in Blocks.Commits
            from inner in Gen.OneOf(operations, inTransaction)
            select TenantRequest(identity, Blocks.Transaction(commits, SignedIn(signIn, inner)));
        var forConnection =
            from identity in PostgreSqlSessions.Identity
            from signIn in identity.SetAnyhow(local: false)
            from inner in operations
            select TenantRequest(identity, Blocks.OpenConnection(SignedIn(signIn, inner)));

        // A sign-in that outlived its request would make the next request's tenant false.
        return deployment.PoolKeepsSessions ? forTransaction : Gen.OneOf(forTransaction, forConnection);
    }
}
