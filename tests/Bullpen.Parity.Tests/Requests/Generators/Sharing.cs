using System.Data.Common;
using System.Transactions;
using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>The ways in which an application lets other code write beside EF.</summary>
internal static class Sharing
{
    public static Gen<Operation> Transaction(Provider provider, bool commits, Operation[] inner)
    {
        var throughEf = Pick.From(
            Blocks.Transaction(commits, Lend("GetDbTransaction()", inner, db =>
            {
                var transaction = db.Database.CurrentTransaction.GetDbTransaction();
                return (transaction.Connection, transaction);
            })),
            Blocks.Transaction(commits, ContextConnection(inner)),
            ConnectionTakenEarlier(Blocks.Transaction(commits, inner)),
            UseTransaction(commits, inner));
        var scope = Pick.From(Scope(commits, ContextConnection(inner)), Scope(commits, OwnConnection(inner)));

        // SQLite's driver does not enlist.
        return Pick.Weighted((2, throughEf), (1, provider == Provider.PostgreSql ? scope : null));
    }

    public static Operation ContextConnection(params Operation[] inner) =>
        Lend("GetDbConnection()", inner, db => (db.Database.GetDbConnection(), null));

    public static Operation OwnConnection(params Operation[] inner) =>
        Operation.Block("other code uses a connection of its own", inner, async (request, runInner) =>
        {
            await using var connection = request.Site.NewConnection();
            await runInner(request with { Borrow = () => (connection, null) });
        });

    /// <summary>Another user's request, which takes no part in an ambient transaction.</summary>
    public static Operation Meanwhile(Operation reading) => Operation.Block("meanwhile", [reading], async (request, runInner) =>
    {
        using var outside = new TransactionScope(TransactionScopeOption.Suppress, TransactionScopeAsyncFlowOption.Enabled);
        await runInner(request);
    });

    private static Operation Lend(string text, Operation[] inner, Func<Office, (DbConnection, DbTransaction)> borrow) =>
        Operation.Block($"other code uses {text}", inner, (request, runInner) =>
            runInner(request with { Borrow = () => borrow(request.Db) }));

    private static Operation ConnectionTakenEarlier(Operation transaction) =>
        Operation.Block("other code keeps GetDbConnection() from here on", [transaction], (request, runInner) =>
        {
            var connection = request.Db.Database.GetDbConnection();
            return runInner(request with { Borrow = () => (connection, null) });
        });

    private static Operation UseTransaction(bool commits, Operation[] inner) =>
        Operation.Block($"in a transaction given to UseTransaction that {Blocks.Ending(commits)}", inner, async (request, runInner) =>
        {
            var database = request.Db.Database;
            await database.OpenConnectionAsync();
            var connection = database.GetDbConnection();
            await using (var transaction = await connection.BeginTransactionAsync())
            await using (await database.UseTransactionAsync(transaction))
            {
                await runInner(request with { Borrow = () => (connection, transaction) });
                await (commits ? transaction.CommitAsync() : transaction.RollbackAsync());
            }

            await database.CloseConnectionAsync();
        });

    private static Operation Scope(bool commits, Operation inner) =>
        Operation.Block($"in a read-committed TransactionScope that {Blocks.Ending(commits)}", [inner], async (request, runInner) =>
        {
            var options = new TransactionOptions { IsolationLevel = IsolationLevel.ReadCommitted };
            using var scope = new TransactionScope(TransactionScopeOption.Required, options, TransactionScopeAsyncFlowOption.Enabled);
            await runInner(request);
            if (commits)
            {
                scope.Complete();
            }
        });
}
