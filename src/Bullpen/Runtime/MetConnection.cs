using System.Data.Common;
using Bullpen.Databases;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore;

namespace Bullpen.Runtime;

/// <summary>
/// What a module is shown of a context that is about to use a scope. It must keep neither the context nor its connection.
/// </summary>
/// <param name="Context">The context.</param>
/// <param name="Profile">Its kind of database.</param>
/// <param name="Connection">Its connection, open or closed.</param>
/// <param name="Scope">Whose entries it uses.</param>
/// <param name="IsReplica">It is declared to read a replica, or asks for one.</param>
/// <param name="Origin">
/// Works out a text that is equal in two processes for the same model on the same database, whatever the tenant.
/// </param>
internal sealed record MetConnection(
    DbContext Context, DatabaseProfile Profile, DbConnection Connection, Scope Scope, bool IsReplica, Func<string> Origin);
