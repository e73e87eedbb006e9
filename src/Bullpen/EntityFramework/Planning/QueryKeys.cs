using System.Data;
using System.Runtime.CompilerServices;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Keys a query by what the database would be sent: its SQL and the values of its SQL parameters.</summary>
internal sealed class QueryKeys(Statement[] statements, string terms)
{
    private const int MaxVariants = 8;
    private const int MaxTexts = 64;

    private Variant[] _variants = [];
    // For SQL that depends on more than nulls, so that the entries of lists of one length share their shape.
    private Variant[] _byText = [];
    private bool _dependsOnValues;

    /// <summary>The SQL for these parameters. It differs by which are null, and for lists by their length.</summary>
    public Variant Resolve(Dictionary<string, object?> parameters)
    {
        var nulls = NullMask(parameters);
        foreach (var known in _variants)
        {
            if (known.Nulls == nulls)
            {
                return known;
            }
        }

        var templates = Array.ConvertAll(statements, statement => statement.ResolveStored(parameters));
        if (Array.Find(_byText, known => known.HasText(templates)) is { } same)
        {
            return same;
        }

        var variant = new Variant(nulls, statements, templates, terms);
        if (nulls is not null && !_dependsOnValues && _variants.Length < MaxVariants)
        {
            // EF returns the same template twice exactly when it, too, reuses it for these nulls.
            _dependsOnValues = statements.Any(statement => statement.ResolveStored(parameters) != templates[statement.Index]);
            _variants = _dependsOnValues ? _variants : [.. _variants, variant];
        }

        _byText = _byText.Length < MaxTexts ? [.. _byText, variant] : _byText;
        return variant;
    }

    private static ulong? NullMask(Dictionary<string, object?> parameters)
    {
        ulong mask = 1;
        foreach (var value in parameters.Values)
        {
            if (value is object[] || mask >= 1UL << 63)
            {
                return null;
            }

            mask = (mask << 1) | (value is null ? 1u : 0u);
        }

        return mask;
    }

    internal sealed class Variant
    {
        private static readonly ConditionalWeakTable<Shape, Variant> ByShape = [];

        private readonly IRelationalParameter[] _parameters;

        public Variant(ulong? nulls, Statement[] statements, IRelationalCommandTemplate[] templates, string terms)
        {
            Nulls = nulls;
            Statements = statements;
            Templates = templates;
            _parameters = [.. templates.SelectMany(template => template.Parameters)];
            var parts = statements.Select(statement => string.Join(
                '\0', templates[statement.Index].CommandText, statement.Layout?.Signature, string.Join('\0', statement.ColumnNames ?? [])));
            Shape = new Shape(
                string.Join(
                    '\0', parts.Concat(
                        _parameters.Select(CommandParameters.StoreTypes)).Append(terms)), templates[0].LogCommandText);
            Subject = new ReadSubject(Shape.Label, statements[0].Query);
        }

        public ulong? Nulls { get; }

        public Statement[] Statements { get; }

        public IRelationalCommandTemplate[] Templates { get; }

        public Shape Shape { get; }

        public ReadSubject Subject { get; }

        /// <summary>The SQL that entries of this shape were read with, or null if they are not a query's.</summary>
        public static Variant? Of(Shape shape) => ByShape.TryGetValue(shape, out var variant) ? variant : null;

        /// <summary>Call it before an entry is made, so that an audit can find the entry's SQL.</summary>
        public void Register() => ByShape.TryAdd(Shape, this);

        public bool HasText(IRelationalCommandTemplate[] templates) =>
            Templates.Zip(templates).All(pair => pair.First.CommandText == pair.Second.CommandText);

        /// <summary>
        /// Whether its keys hold nothing but the values of parameters, and stand for no rows that only some sessions see.
        /// </summary>
        public bool CanBeAudited =>
            Statements[0].Query!.Directive.Salt is null && Array.TrueForAll(_parameters, CommandParameters.IsMapped);

        /// <summary>Parameters that give this very key. Null if it does not tell them.</summary>
        public Dictionary<string, object?>? ParametersOf(KeyValues key)
        {
            var values = new Dictionary<string, object?>();
            foreach (var (parameter, part) in _parameters.Zip(KeyReader.Parts(key, _parameters.Length)))
            {
                if (!CommandParameters.TryRestore(parameter, part, out var value))
                {
                    return null;
                }

                values[parameter.InvariantName] = value;
            }

            return ReadValues(values) is { } again && again.Equals(key) ? values : null;
        }

        /// <summary>Null if a parameter cannot be part of a key.</summary>
        public KeyValues? ReadValues(Dictionary<string, object?> values)
        {
            var writer = KeyWriter.Start();
            var written = true;
            foreach (var parameter in _parameters)
            {
                written &= CommandParameters.TryWrite(writer, parameter, values.GetValueOrDefault(parameter.InvariantName));
            }

            var key = writer.Finish();
            return written ? key : null;
        }
    }
}
