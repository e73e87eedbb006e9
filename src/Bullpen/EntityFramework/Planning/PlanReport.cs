using Bullpen.EntityFramework.Dependencies;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Keeps the description of what one plan depends on, so that a read need not make it.</summary>
internal sealed class PlanReport(QueryPlan plan)
{
    private Made? _last;

    /// <summary>By the model alone. That is the whole truth for a row that was found by its key, which depends on that row.</summary>
    public TableDependency[] ByModel => field ??= WithViews(DependencyReport.Of(plan.Analysis.Footprint, plan.Narrow?.Occurrences ?? []));

    /// <summary>With what the database has against its pins, once a result has been stored.</summary>
    public TableDependency[] Latest
    {
        get
        {
            if (plan.Narrow?.LatestReport is not { } tables)
            {
                return ByModel;
            }

            if (_last is not { } last || last.Tables != tables)
            {
                last = new Made(tables, WithViews(tables));
                _last = last;
            }

            return last.WithViews;
        }
    }

    private TableDependency[] WithViews(TableDependency[] tables) =>
        [.. tables, .. plan.Analysis.Views.Keys.Select(DependencyReport.OfView)];

    private sealed record Made(TableDependency[] Tables, TableDependency[] WithViews);
}
