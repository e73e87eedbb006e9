using System.Collections.Concurrent;
using System.Linq.Expressions;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Bullpen.Databases.Sqlite;

/// <summary>The calls into SQLite's driver that are more than reading a member.</summary>
internal static class SqliteCalls
{
    private const string Autocommit = "sqlite3_get_autocommit";

    private static readonly HiddenMember<object> DataReader = new("DataReader");
    private static readonly ConcurrentDictionary<Type, Func<SafeHandle, int>?> AutocommitCalls = new();
    private static readonly ConcurrentDictionary<Type, Func<object, object?>> WeakTargets = new();

    /// <summary>Null for the handle of another driver.</summary>
    public static bool? IsInTransaction(SafeHandle handle) =>
        AutocommitCalls.GetOrAdd(handle.GetType(), CompileAutocommit) is { } autocommit ? autocommit(handle) == 0 : null;

    /// <summary>Whether the command behind one of a connection's weak references has a result open.</summary>
    public static bool IsReading(object weakCommand) =>
        WeakTargets.GetOrAdd(weakCommand.GetType(), CompileTarget)(weakCommand) is { } command && DataReader.Of(command) is not null;

    public static string? MissingMember(Type handle, Type commands)
    {
        if (FindAutocommit(handle) is null)
        {
            return Autocommit;
        }

        return commands.GenericTypeArguments is [{ GenericTypeArguments: [var command] }] ? DataReader.MissingFrom(command) : "_commands";
    }

    private static MethodInfo? FindAutocommit(Type handle) => handle.Assembly.GetType("SQLitePCL.raw")?.GetMethod(Autocommit);

    private static Func<SafeHandle, int>? CompileAutocommit(Type type)
    {
        var handle = Expression.Parameter(typeof(SafeHandle));
        return FindAutocommit(type) is { } method
            ? Expression.Lambda<Func<SafeHandle, int>>(Expression.Call(method, Expression.Convert(handle, type)), handle).Compile()
            : null;
    }

    private static Func<object, object?> CompileTarget(Type type)
    {
        if (!type.IsGenericType || type.GetGenericTypeDefinition() != typeof(WeakReference<>))
        {
            return _ => null;
        }

        var weak = Expression.Parameter(typeof(object));
        var target = Expression.Variable(type.GenericTypeArguments[0]);
        var read = Expression.Call(Expression.Convert(weak, type), nameof(WeakReference<>.TryGetTarget), null, target);
        return Expression.Lambda<Func<object, object?>>(Expression.Block([target], read, target), weak).Compile();
    }
}
