using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;

namespace Bullpen.Databases.MySql;

/// <summary>What the server does not say as a session starts. It is asked once for each physical connection, past EF.</summary>
/// <param name="IsReadOnly">As a replica is.</param>
/// <param name="ReadsUncommitted">The session's level outside a transaction.</param>
internal sealed record MySqlServerFacts(bool IsReadOnly, bool ReadsUncommitted)
{
    public static readonly MySqlServerFacts Ordinary = new(IsReadOnly: false, ReadsUncommitted: false);

    // Amazon Aurora's replicas set the second variable.
    private const string Query = "SELECT @@read_only OR @@innodb_read_only, @@transaction_isolation = 'READ-UNCOMMITTED'";

    private const int UnknownVariable = 1193;

    // A replica's rows are not stored, which is also right for a server that could not be asked.
    private static readonly MySqlServerFacts Unasked = new(IsReadOnly: true, ReadsUncommitted: false);

    private static readonly ConditionalWeakTable<object, MySqlServerFacts> Known = [];

    /// <param name="connection">The driver's.</param>
    /// <param name="physical">What it has from the pool.</param>
    /// <param name="canAsk">False while a result is open on it.</param>
    public static MySqlServerFacts Of(DbConnection connection, object physical, bool canAsk)
    {
        if (Known.TryGetValue(physical, out var facts))
        {
            return facts;
        }

        facts = canAsk && connection.State == ConnectionState.Open ? Ask(connection) : null;
        return facts is null ? Unasked : Known.GetOrAdd(physical, facts);
    }

    private static MySqlServerFacts? Ask(DbConnection connection)
    {
        try
        {
            using var command = connection.CreateCommand();
            command.CommandText = Query;
            using var row = command.ExecuteReader();
            return row.Read() ? new MySqlServerFacts(Convert.ToBoolean(row[0], null), Convert.ToBoolean(row[1], null)) : null;
        }
        catch (Exception exception) when (exception is DbException or System.Transactions.TransactionException)
        {
            // A server that only speaks MySQL's protocol may lack a variable. The caller's own statement meets any other failure.
            return exception is DbException error && MySqlProfile.NumberOf(error) == UnknownVariable ? Ordinary : null;
        }
    }
}
