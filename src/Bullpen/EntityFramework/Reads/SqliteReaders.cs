using System.Collections;
using System.Collections.Concurrent;
using System.Data.Common;
using System.Linq.Expressions;
using System.Reflection;

namespace Bullpen.EntityFramework.Reads;

/// <summary>An unfinished SELECT pins its SQLite connection to a snapshot, so that a later read on it can be older than its stamp.</summary>
internal static class SqliteReaders
{
    private const BindingFlags Hidden = BindingFlags.Instance | BindingFlags.NonPublic;

    private static readonly ConcurrentDictionary<Type, Func<DbConnection, int>> Counters = new();

    /// <summary>The connection's open readers, whoever opened them. Zero for a driver that does not show them.</summary>
    public static int Count(DbConnection connection) => Counters.GetOrAdd(connection.GetType(), BuildCounter)(connection);

    // By reflection, since the cache references no driver.
    private static Func<DbConnection, int> BuildCounter(Type type)
    {
        var commands = Bases(type).Select(each => each.GetField("_commands", Hidden)).FirstOrDefault(field => field is not null);
        if (commands?.FieldType.GenericTypeArguments is not [{ GenericTypeArguments: [var commandType] } weakType]
            || commandType.GetProperty("DataReader", Hidden) is not { } reader)
        {
            return _ => 0;
        }

        var (weak, command) = (Expression.Parameter(typeof(object)), Expression.Variable(commandType));
        var isReading = Expression.Lambda<Func<object, bool>>(
            Expression.Block(
                [command],
                Expression.AndAlso(
                    Expression.Call(Expression.Convert(weak, weakType), nameof(WeakReference<>.TryGetTarget), null, command),
                    Expression.ReferenceNotEqual(Expression.Property(command, reader), Expression.Constant(null)))),
            weak).Compile();
        return connection => commands.GetValue(connection) is ICollection { Count: > 0 } open ? open.Cast<object>().Count(isReading) : 0;
    }

    private static IEnumerable<Type> Bases(Type? type) => type is null ? [] : Bases(type.BaseType).Prepend(type);
}
