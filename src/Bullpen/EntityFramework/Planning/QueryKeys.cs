using System.Data;
using Bullpen.Storage;
using Microsoft.EntityFrameworkCore.Storage;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Keys a query by what the database would be sent: its SQL and the values of its SQL parameters.</summary>
internal sealed class QueryKeys(Statement[] statements, string terms)
{
    private const int MaxVariants = 8;

    private Variant[] _variants = [];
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
        var variant = new Variant(nulls, statements, templates, terms);
        if (nulls is not null && !_dependsOnValues && _variants.Length < MaxVariants)
        {
            // EF returns the same template twice exactly when it, too, reuses it for these nulls.
            _dependsOnValues = statements.Any(statement => statement.ResolveStored(parameters) != templates[statement.Index]);
            _variants = _dependsOnValues ? _variants : [.. _variants, variant];
        }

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
        private readonly IRelationalParameter[] _parameters;

        public Variant(ulong? nulls, Statement[] statements, IRelationalCommandTemplate[] templates, string terms)
        {
            Nulls = nulls;
            Templates = templates;
            _parameters = [.. templates.SelectMany(template => template.Parameters)];
            var parts = statements.Select(statement => string.Join(
                '\0', templates[statement.Index].CommandText, statement.Layout?.Signature, string.Join('\0', statement.ColumnNames ?? [])));
            Shape = new Shape(
                string.Join(
                    '\0', parts.Concat(
                        _parameters.Select(CommandParameters.StoreTypes)).Append(terms)), templates[0].LogCommandText);
            Subject = new ReadSubject(Shape.Label);
        }

        public ulong? Nulls { get; }

        public IRelationalCommandTemplate[] Templates { get; }

        public Shape Shape { get; }

        public ReadSubject Subject { get; }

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
