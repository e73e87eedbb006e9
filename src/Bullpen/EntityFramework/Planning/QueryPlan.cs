using Bullpen.Coherence;
using Bullpen.Contracts;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>All that is known of a query once it is compiled. EF shares it between contexts, and so between caches.</summary>
internal sealed class QueryPlan
{
    public QueryPlan(
        ModelPolicy model, QueryIntent intent, SqlAnalysis analysis, Statement[] statements, EntityColumns[] entities, DirectShaper? direct, QueryCompilationContext compilation)
    {
        (Model, Directive, Analysis, Statements, Entities, Direct) = (model, intent.Directive, analysis, statements, entities, direct);
        Array.ForEach(statements, statement => statement.Query = this);
        Tracking = compilation.QueryTrackingBehavior;

        Uncacheable = analysis.Uncacheable ?? (statements.Any(statement => statement.Layout is null) ? Reasons.UnknownColumn : null);
        ReadsOptedOutType = analysis.Tables.Any(table => table.Policy.IsOptedOut);
        Dependencies = new QueryDependencies(model, analysis);
        Keys = new QueryKeys(statements, Directive);
    }

    public ModelPolicy Model { get; }

    public QueryDirective Directive { get; }

    public SqlAnalysis Analysis { get; }

    public Statement[] Statements { get; }

    public EntityColumns[] Entities { get; }

    /// <summary>Lets a hit run EF's shaper with no command around it. Null for split, grouped and raw results.</summary>
    public DirectShaper? Direct { get; }

    public QueryTrackingBehavior Tracking { get; }

    public bool ReadsOptedOutType { get; }

    /// <summary>Why no setting can make it cacheable, or null.</summary>
    public string? Uncacheable { get; }

    public QueryDependencies Dependencies { get; }

    public QueryKeys Keys { get; }

    public LookupPlan? Lookup { get; private set; }

    /// <summary>Whether it is what <c>Find</c> or <c>Load</c> would run.</summary>
    public bool IsPlainLookup => Lookup is { IsCanonical: true } && Directive == QueryDirective.None;

    /// <summary>For a query that is cacheable.</summary>
    public EntryFormat Format => field ??= new([.. Statements.Select(statement => statement.Layout!)]);

    /// <summary>Keys it as a look-up, if it is one and asks for no terms of its own.</summary>
    public void PlanLookup(LookupMatch? match, IEnumerable<SelectExpression> statements, LookupSqlServices services)
    {
        if (match is not null && Uncacheable is null && Directive is { Region: null, TimeToLive: null, Tables: null, Salt: null })
        {
            Lookup = new LookupPlan(this, match, statements, services);
        }
    }

    /// <summary>The entry for rows that were read from a scope, with the cells that they depend on.</summary>
    public RowEntry EntryFor(in CacheKey key, Scope source, Region region, object?[]? lookupKey, RowSet?[] statements, long bytes, ReadMoment moment)
    {
        var (cells, ownCell) = lookupKey is null ? (Dependencies.For(source, region), Stamps.Everything) : Lookup!.Dependencies.For(source, region, lookupKey, statements);
        var proof = new Proof(moment.Stamp, moment.ReadAt, cells, ownCell);
        return statements.Length == 1 && Directive.TimeToLive is null
            ? new RowEntry(key, proof, bytes, statements[0]!.Value)
            : new QueryEntry(key, proof, bytes, statements, Directive.TimeToLive, Directive.Slides);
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
