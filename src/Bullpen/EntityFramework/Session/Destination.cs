using Bullpen.Databases;
using Bullpen.Storage;

namespace Bullpen.EntityFramework.Session;

/// <summary>Where a context's connection leads.</summary>
/// <param name="Scope">Whose entries it uses while its session is unchanged.</param>
/// <param name="Facts">What its settings say.</param>
/// <param name="IsReplica">It is declared to be a replica, or asks for one.</param>
/// <param name="Pool">The changed sessions of its driver's pool.</param>
internal sealed record Destination(Scope Scope, ConnectionFacts Facts, bool IsReplica, PooledDbSessions Pool);
