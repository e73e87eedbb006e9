using System.Collections.Concurrent;
using System.Linq.Expressions;

namespace Bullpen.Storage;

/// <summary>
/// What is known of NetTopologySuite, by name alone. A geometry is a small tree of plain objects. It refers to a factory, which
/// is a service, and keeps its points in sequences, which have caches of their own and copy themselves far faster than reflection.
/// </summary>
internal static class Geometries
{
    private const string Namespace = "NetTopologySuite.Geometries";

    private static readonly ConcurrentDictionary<Type, Type?> Roots = new();
    private static readonly ConcurrentDictionary<Type, Sequence?> Sequences = new();

    /// <summary>All the geometries that a driver reads share one, with or without the cache.</summary>
    public static bool IsFactory(Type type) => RootOf(type)?.Name == "GeometryFactory";

    /// <summary>Null for any type but a sequence of points.</summary>
    public static Sequence? SequenceOf(Type type) =>
        RootOf(type) is { Name: "CoordinateSequence" } root ? Sequences.GetOrAdd(root, Sequence.Compile) : null;

    /// <summary>All that a database is sent of a geometry or a sequence, for a key. Null for any other value.</summary>
    public static IEnumerable<object?>? PartsOf(object value)
    {
        var type = value.GetType();
        if (SequenceOf(type) is { } sequence)
        {
            return sequence.PartsOf(value);
        }

        if (RootOf(type) is not { Name: "Geometry" } root || root.GetProperty("SRID")?.GetMethod is not { } srid)
        {
            return null;
        }

        // The root's other fields are its factory, the user's data and a cached envelope.
        var shape = ValueCopier.FieldsOf(type).Where(field => field.DeclaringType != root).Select(field => field.GetValue(value));
        return [type.ToString(), srid.Invoke(value, null), .. shape];
    }

    private static Type? RootOf(Type type) => Roots.GetOrAdd(type, static type =>
    {
        while (type.BaseType is { } parent && parent != typeof(object))
        {
            type = parent;
        }

        return type.Namespace == Namespace ? type : null;
    });

    /// <summary>The calls on any <c>CoordinateSequence</c>.</summary>
    internal sealed class Sequence(Type root)
    {
        private const int BytesPerPoint = 32;

        private readonly Func<object, object> _copy = Bind<Func<object, object>>(root, "Copy");
        private readonly Func<object, int> _count = Bind<Func<object, int>>(root, "get_Count");
        private readonly Func<object, int> _dimension = Bind<Func<object, int>>(root, "get_Dimension");
        private readonly Func<object, int> _measures = Bind<Func<object, int>>(root, "get_Measures");
        private readonly Func<object, int, int, double> _ordinate =
            Bind<Func<object, int, int, double>>(root, "GetOrdinate", typeof(int), typeof(int));

        /// <summary>Null if a member is gone. Such a sequence is then treated as any other object.</summary>
        public static Sequence? Compile(Type root)
        {
            try
            {
                return new Sequence(root);
            }
            catch (MissingMethodException)
            {
                return null;
            }
        }

        public object Copy(object points) => _copy(points);

        public long Weigh(object points) => (long)_count(points) * (BytesPerPoint + (sizeof(double) * _dimension(points)));

        public IEnumerable<object?> PartsOf(object points)
        {
            var dimension = _dimension(points);
            yield return dimension;
            yield return _measures(points);
            for (var point = 0; point < _count(points); point++)
            {
                for (var ordinate = 0; ordinate < dimension; ordinate++)
                {
                    yield return _ordinate(points, point, ordinate);
                }
            }
        }

        private static T Bind<T>(Type owner, string name, params Type[] arguments)
        {
            var method = owner.GetMethod(name, arguments) ?? throw new MissingMethodException(owner.Name, name);
            var target = Expression.Parameter(typeof(object));
            var parameters = Array.ConvertAll(arguments, Expression.Parameter);
            var call = Expression.Call(Expression.Convert(target, owner), method, parameters);
            return Expression.Lambda<T>(call, [target, .. parameters]).Compile();
        }
    }
}
