using Bullpen.Contracts;
using Bullpen.Databases;
using Bullpen.EntityFramework.Model;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>Follows a plan's tables through views and policies to all that it really reads, and notes what forbids caching that.</summary>
internal sealed class SourceWalk(DatabaseCatalog catalog, ModelPolicy model, WriteCauses causes, bool hasTenant, CatalogRead read)
{
    private readonly HashSet<(string Name, Path Path)> _seen = [];
    private readonly Queue<(CatalogRelation Relation, Path Path)> _pending = [];
    private readonly Dictionary<string, string> _viewTables = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<(string Database, string Table)> _placedTables = [];
    private string? _refusal;
    private string? _secured;

    public CatalogLimits Run()
    {
        foreach (var table in read.Footprint.Tables.Select(use => use.Policy.Table))
        {
            // A write to one row of a view may change others, so even the writes that name it are not known in full.
            var relations = catalog.In(table.Schema, table.Name);
            causes.AddRead(table.Name, isKnown: relations.TrueForAll(relation => relation.Query.Tables.Length == 0));
            var isDeclared = read.DeclaredSources.Contains(table.Name);
            relations.ForEach(relation => _pending.Enqueue((relation, new Path(isDeclared))));
            if (catalog.SchemasAreDatabases && table.Schema is not null && !isDeclared)
            {
                _placedTables.Add((table.Schema, table.Name));
            }
        }

        foreach (var table in read.Footprint.DeclaredTables)
        {
            Follow(table, new Path(IsDeclared: true), isKnown: true);
        }

        foreach (var (view, isDeclared) in read.Views)
        {
            if (catalog.Named(view).Any())
            {
                Follow(view, new Path(isDeclared, View: view));
            }
            else if (!isDeclared)
            {
                _refusal ??= Reasons.UndeclaredView(view);
            }
        }

        while (_pending.TryDequeue(out var next))
        {
            Visit(next.Relation, next.Path);
        }

        return new CatalogLimits(_refusal, _secured, _viewTables, _placedTables);
    }

    private void Follow(string name, Path path, bool isKnown = false)
    {
        if (_seen.Add((name, path)))
        {
            causes.AddRead(name, isKnown);
            foreach (var relation in catalog.Named(name))
            {
                _pending.Enqueue((relation, path));
            }
        }
    }

    private void Visit(CatalogRelation relation, Path path)
    {
        if (path is { IsDeclared: false, View: { } outer })
        {
            CheckSourceOfView(relation, outer);
        }

        var isView = relation.Kind == RelationKind.View;
        if (isView && !path.IsDeclared && WhyUnsteady(relation.Query, path) is { } cause)
        {
            _refusal ??= CatalogReasons.UnsteadyView(relation.Name, cause);
        }

        var inner = path with { AsOwner = path.AsOwner || relation.ReadsAsOwner };
        foreach (var source in relation.Query.Tables)
        {
            Follow(source, isView && !path.IsInPolicy ? inner with { View = path.View ?? relation.Name } : inner);
        }

        // A tenant's session may take a role that the policies bind, whether or not they bind the login.
        if (relation.Policies is { } policies && (relation.PoliciesApply || path.AsOwner || hasTenant))
        {
            FollowPolicies(relation.Name, policies, path);
        }
    }

    // A policy is there to depend on the session.
    private static string? WhyUnsteady(Sources query, Path path) => query.Unsteady ?? (path.IsInPolicy ? null : query.Session);

    private void CheckSourceOfView(CatalogRelation relation, string view)
    {
        if (relation.Kind == RelationKind.Other)
        {
            _refusal ??= relation.Name.Equals(view, StringComparison.OrdinalIgnoreCase)
                ? Reasons.UndeclaredView(view)
                : CatalogReasons.UnsteadyView(view, $"{relation.Name}, which is not a plain table");
        }
        else if (relation.Kind == RelationKind.Table && read.Views.ContainsKey(view))
        {
            // A view that is mapped as a table is the watcher's own concern.
            _viewTables.TryAdd(relation.Name, view);
        }

        if (!read.IsMarked && model.TablesNamed(relation.Name).Any(table => table.IsOptedOut))
        {
            _refusal ??= Reasons.OptedOutType;
        }
    }

    private void FollowPolicies(string table, Sources policies, Path path)
    {
        if (!hasTenant)
        {
            // The policies filter on columns that no query names. For a tenant, the plan's own cells allow for that.
            _secured ??= table;
            causes.AddRead(table, isKnown: false);
        }

        if (policies.Unsteady is { } cause && !path.IsDeclared)
        {
            _refusal ??= CatalogReasons.UnsteadyPolicy(table, cause);
        }

        foreach (var source in policies.Tables)
        {
            Follow(source, path with { View = null, IsInPolicy = true });
        }
    }

    /// <summary>How a relation was reached.</summary>
    /// <param name="IsDeclared">The application vouches that the result changes only with its tables.</param>
    /// <param name="View">The view that the query names, if it came through one.</param>
    /// <param name="AsOwner">Through a view that reads with its owner's rights.</param>
    /// <param name="IsInPolicy">Through a policy.</param>
    private readonly record struct Path(bool IsDeclared, string? View = null, bool AsOwner = false, bool IsInPolicy = false);
}
