using System.Data.Common;
using Bullpen.Parity.Tests.Requests.Model;

namespace Bullpen.Parity.Tests.Requests.Comparison;

/// <summary>What the blocks around an operation have given it to work with.</summary>
internal sealed record Request(Site Site)
{
    public Office Db { get; init; }

    /// <inheritdoc cref="Outcome.Share"/>
    public string Share { get; init; }

    /// <summary>How code other than EF gets its connection. Asked at each write, so earlier reads meet an unshared one.</summary>
    public Func<(DbConnection Connection, DbTransaction Transaction)> Borrow { get; init; }
}
