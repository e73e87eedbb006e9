using System.Collections.Concurrent;
using System.Data;
using System.Data.Common;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;
using Bullpen.EntityFramework.Model;
using Bullpen.Modules;
using Bullpen.Regions;

namespace Bullpen.EntityFramework;

/// <summary>
/// Works out whose entries a context may use, and which database its writes invalidate. The first
/// errs narrow, taking the whole connection string; the second errs wide, taking the name alone.
/// </summary>
internal sealed class ScopeResolver(CacheCore cache, IReadOnlyList<CacheModule> modules)
{
    private const int MaxRemembered = 4096;

    private static readonly ConditionalWeakTable<DbConnection, string> PrivateDatabases = [];

    private readonly ConcurrentDictionary<(ModelPolicy, string, string?, string?, string?, bool), Scope> _scopes = new();

    public Scope Resolve(CacheSession session, ref Memo memo)
    {
        var connection = session.Connection.DbConnection;
        var connectionString = connection.ConnectionString;
        var tenant = session.Options.Tenant?.Invoke(session.Context);

        // An open connection may have changed its database, and a closed one may not know it.
        var openDatabase = connection.State == ConnectionState.Closed ? null : connection.Database;
        if (memo.Scope is { } last && memo.Connection == connection && memo.ConnectionString == connectionString && last.Tenant == tenant
            && (openDatabase is null ? !memo.ChangedDatabase : openDatabase == memo.Database))
        {
            return last;
        }

        var database = openDatabase ?? connection.Database;
        var id = (session.Model, connectionString, database, tenant, session.Options.DatabaseName, session.Options.IsReplica);
        if (!_scopes.TryGetValue(id, out var scope))
        {
            scope = Create(session, connection, database, tenant, out var isShared);
            foreach (var module in modules)
            {
                module.Meet(session, scope);
            }

            if (isShared)
            {
                Remember(id, scope);
            }
        }

        var changed = openDatabase is not null && (memo.Scope is null || memo.ChangedDatabase || memo.Database != database);
        memo = new Memo(scope, connection, connectionString, database, changed);
        return scope;
    }

    // Drivers rewrite a connection string as it opens: they respell its keys and drop the password.
    private static SortedDictionary<string, string?> Settings(DbConnection connection)
    {
        var builder = DbProviderFactories.GetFactory(connection)?.CreateConnectionStringBuilder() ?? [];
        builder.ConnectionString = connection.ConnectionString;
        var settings = new SortedDictionary<string, string?>(StringComparer.OrdinalIgnoreCase);
        foreach (string key in builder.Keys)
        {
            settings[key] = builder[key]?.ToString();
        }

        foreach (var secret in (string[])["Password", "Pwd", "SSL Password"])
        {
            settings.Remove(secret);
        }

        return settings;
    }

    private static string SqliteFile(string source)
    {
        var path = source.StartsWith("file:", StringComparison.OrdinalIgnoreCase) ? Uri.UnescapeDataString(source[5..].Split('?')[0]) : source;
        return Path.GetFileName(File.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path : path.Replace("|DataDirectory|", "", StringComparison.OrdinalIgnoreCase));
    }

    private static bool IsPrivateMemory(string source, SortedDictionary<string, string?> settings) =>
        source is "" or ":memory:"
        || ((settings.GetValueOrDefault("Mode") == "Memory" || source.Contains("memory", StringComparison.OrdinalIgnoreCase) && source.StartsWith("file:", StringComparison.OrdinalIgnoreCase))
            && settings.GetValueOrDefault("Cache") != "Shared" && !source.Contains("cache=shared", StringComparison.OrdinalIgnoreCase));

    private Scope Create(CacheSession session, DbConnection connection, string database, string? tenant, out bool isShared)
    {
        isShared = true;
        var settings = Settings(connection);
        if (session.IsSqlite)
        {
            var source = settings.GetValueOrDefault("Data Source") ?? connection.DataSource;
            isShared = !IsPrivateMemory(source, settings);
            database = isShared ? SqliteFile(source) : PrivateDatabases.GetValue(connection, _ => Guid.NewGuid().ToString());
        }

        var name = session.Options.DatabaseName ?? database;
        var digest = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes($"{name}\0{database}\0{string.Join('\0', settings)}")));
        return new Scope(session.Model, digest, string.IsNullOrEmpty(name) ? null : cache.Databases[name], tenant);
    }

    private void Remember((ModelPolicy, string, string?, string?, string?, bool) id, Scope scope)
    {
        if (_scopes.Count >= MaxRemembered)
        {
            _scopes.Clear();
        }

        _scopes[id] = scope;
    }

    /// <summary>A session's last scope, and what it was worked out from.</summary>
    internal readonly record struct Memo(Scope? Scope, DbConnection? Connection, string? ConnectionString, string? Database, bool ChangedDatabase);
}
