using Bullpen.EntityFramework.Hooks;
using Bullpen.Specification.Tests.Runner;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Query;
using Microsoft.EntityFrameworkCore.Query.Internal;

#pragma warning disable EF1001 // Each LINQ query asks this internal service for its context, whichever way it goes.

namespace Bullpen.Specification.Tests.Stores;

/// <summary>Tells the running pass whether each LINQ query takes the front door.</summary>
internal sealed class FrontDoorCounter(QueryContextDependencies core, RelationalQueryContextDependencies relational)
    : RelationalQueryContextFactory(core, relational)
{
    private int _counted;

    public override QueryContext Create()
    {
        if (Dependencies.CurrentContext.Context.GetService<IQueryCompiler>() is FrontDoorCompiler compiler && compiler.Runs != _counted)
        {
            _counted = compiler.Runs;
            Pass.Current?.NoteLinq(isKnown: compiler.Latest is null);
        }

        return base.Create();
    }
}
