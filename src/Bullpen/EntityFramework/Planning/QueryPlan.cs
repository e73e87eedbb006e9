using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Bullpen.Runtime;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>All that is known of a query once it is compiled. EF shares it between contexts, and so between caches.</summary>
internal sealed class QueryPlan
{
    private const int CensusValueBytes = 64;

    private readonly SelectExpression?[] _trees;

    public QueryPlan(ModelPolicy model, QueryIntent intent, SqlAnalysis analysis, CompiledQuery compiled)
    {
        Model = model;
        Directive = intent.Directive;
        Analysis = analysis;
        Statements = [.. compiled.Statements];
        Entities = compiled.Entities;
        Direct = compiled.Direct;
        Tracking = compiled.Tracking;
        _trees = compiled.Trees;
        Censuses = compiled.Narrow?.Censuses ?? [];
        Narrow = compiled.Narrow?.Plan;
        foreach (var statement in Statements.Concat(Censuses))
        {
            statement.Query = this;
        }

        Uncacheable = analysis.Uncacheable ?? (Statements.Any(statement => statement.Layout is null) ? Reasons.UnknownColumn : null);
        ReadsOptedOutType = analysis.Tables.Any(table => table.Policy.IsOptedOut);
        Dependencies = new QueryDependencies(model, analysis.Footprint);
        var read = new CatalogRead(
            analysis.Footprint, analysis.Views, analysis.DeclaredSources, Directive.Salt is not null, Directive.IsCached == true)
        {
            AddsColumns = Array.Exists(Statements, statement => statement.Widened is not null),
        };
        Catalog = new CatalogDependencies(model, read);
        Proofs = new PlanProofs(this);
        Report = new PlanReport(this);

        // The tiers keep a query's censuses with its rows, which only a plan with the same ones may read back.
        var censuses = Narrow?.Censuses.Select(census => ExpressionPrinter.Print(census.Tree)) ?? [];
        Keys = new QueryKeys(Statements, Directive.Terms() + Convert.ToHexString(TierKey.Digest([.. censuses])));

        // A look-up that asks for terms of its own is kept as any query is.
        if (intent.Lookup is { } match && Uncacheable is null && Directive is { Region: null, TimeToLive: null, Tables: null, Salt: null })
        {
            Lookup = new LookupPlan(this, match, compiled.Selects, compiled.SqlServices);
        }
    }

    public ModelPolicy Model { get; }

    public QueryDirective Directive { get; }

    public SqlAnalysis Analysis { get; }

    public Statement[] Statements { get; }

    /// <summary>The statements that may run before its own. Their indexes follow those of <see cref="Statements"/>.</summary>
    public Statement[] Censuses { get; }

    public EntityColumns[] Entities { get; }

    /// <summary>Lets a hit run EF's shaper with no command around it. Null for split, grouped and raw results.</summary>
    public DirectShaper? Direct { get; }

    public QueryTrackingBehavior Tracking { get; }

    public bool ReadsOptedOutType { get; }

    /// <summary>Why no setting can make it cacheable, or null.</summary>
    public string? Uncacheable { get; }

    public QueryDependencies Dependencies { get; }

    /// <summary>What every entry needs beside its own cells, and what the catalog has against storing it.</summary>
    public CatalogDependencies Catalog { get; }

    /// <summary>Null if its entries have only a wide proof.</summary>
    public NarrowPlan? Narrow { get; }

    public PlanProofs Proofs { get; }

    public PlanReport Report { get; }

    public QueryKeys Keys { get; }

    public LookupPlan? Lookup { get; }

    /// <summary>Whether it is what <c>Find</c> or <c>Load</c> would run.</summary>
    public bool IsPlainLookup => Lookup is { IsCanonical: true } && Directive == QueryDirective.None;

    /// <summary>How the tiers store its entries as a query's, or as a look-up's. For a query that is cacheable.</summary>
    public EntryFormat FormatFor(Shape shape) =>
        new([.. Statements.Concat(ReferenceEquals(shape, Lookup?.Shape) ? [] : Censuses).Select(statement => statement.Layout!)]);

    /// <summary>The conditions that the rows of one of its entities are known to have passed.</summary>
    public HashSet<string> ConditionsOn(EntityColumns entity) => RowConditions.Passed(_trees[entity.Statement]!, entity.KeyOrdinal);

    /// <summary>The entry for rows that were read from a scope, with its proofs.</summary>
    public RowEntry EntryFor(
        in EntryAddress address, Scope source, in CatalogView catalog, RowSet?[] statements, long bytes, ReadMoment moment)
    {
        var proof = Proofs.For(address, source, catalog, statements, moment);

        // In memory the proof has all that the censuses said, but a tier keeps no proof.
        var keepsCensuses = address.LookupKey is null && address.Region.HasTiers && statements.Length > Statements.Length;
        if (!keepsCensuses && Statements.Length == 1 && Directive.TimeToLive is null)
        {
            return new RowEntry(address.Key, proof, bytes, statements[0]!.Value);
        }

        var kept = keepsCensuses ? statements : statements[..Statements.Length];
        bytes += kept.Skip(Statements.Length).Sum(rows => rows?.Bytes.Length + (CensusValueBytes * rows?.References.Length) ?? 0);
        return new QueryEntry(address.Key, proof, bytes, kept, Directive.TimeToLive, Directive.Slides)
        {
            StatementCount = statements.Take(Statements.Length).Count(rows => rows is not null),
        };
    }

    /// <summary>Whether it is served from the region of its key.</summary>
    public bool UsesLookup(BullpenOptions options) =>
        Lookup is { } lookup && Directive.IsCached != false && lookup.IsCached(options)
        && (!ReadsOptedOutType || lookup.Definition is { Kind: RegionKind.Collection, IsMarked: true });

    /// <summary>Why it is not served from a query region, or null if it is.</summary>
    public string? WhyNotQuery(BullpenOptions options) => Directive.IsCached switch
    {
        false => Reasons.OptedOut,
        _ when Uncacheable is not null => Uncacheable,
        true => null,
        null when ReadsOptedOutType => Reasons.OptedOutType,
        null => options.CacheAllQueries ? null : Reasons.NotMarked,
    };
}

/// <summary>What EF made of a query.</summary>
/// <param name="Statements">Its statements, in the order in which they run.</param>
/// <param name="Trees">The SQL of each, where it could be found.</param>
/// <param name="Selects">All of its SQL.</param>
/// <param name="Entities">The entities in its rows.</param>
/// <param name="Direct">Its shaper, if that can run with no command around it.</param>
/// <param name="Tracking">How it tracks.</param>
/// <param name="SqlServices">What turns its trees into text.</param>
/// <param name="Narrow">Null if it can have no narrow proof.</param>
internal sealed record CompiledQuery(
    IReadOnlyList<Statement> Statements,
    SelectExpression?[] Trees,
    IReadOnlyList<SelectExpression> Selects,
    EntityColumns[] Entities,
    DirectShaper? Direct,
    QueryTrackingBehavior Tracking,
    LookupSqlServices SqlServices,
    NarrowStatements? Narrow);
