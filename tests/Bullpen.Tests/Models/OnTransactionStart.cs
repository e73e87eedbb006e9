using System.Data.Common;
using Microsoft.EntityFrameworkCore.Diagnostics;

namespace Bullpen.Tests.Models;

/// <summary>Runs an application's code as each transaction of a context with a tenant starts.</summary>
internal sealed class OnTransactionStart(Action<Staff, DbTransaction> run) : DbTransactionInterceptor
{
    public override DbTransaction TransactionStarted(DbConnection connection, TransactionEndEventData eventData, DbTransaction result)
    {
        if (eventData.Context is Staff { Tenant: not null } db)
        {
            run(db, result);
        }

        return result;
    }
}
