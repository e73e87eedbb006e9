using System.Collections;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Bullpen.Parity.Tests.Generators;
using Microsoft.EntityFrameworkCore.ChangeTracking;

namespace Bullpen.Parity.Tests.Comparison;

/// <summary>
/// All that a caller can see of a session, as text: each step's result or exception types, then the change tracker.
/// Objects are numbered as they are met, so identity and fix-up show as well as values.
/// </summary>
internal sealed partial class Observation
{
    private readonly StringBuilder _text = new();
    private readonly Dictionary<object, int> _numbers = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<object> _written = new(ReferenceEqualityComparer.Instance);
    private readonly List<IEnumerable> _lists = [];

    public string Text => field ??= TemporaryKey.Replace(_text.ToString(), "temporary");

    public bool Threw { get; private set; }

    // EF counts these up from int.MinValue across all contexts.
    [GeneratedRegex(@"-21\d{8}")]
    private static partial Regex TemporaryKey { get; }

    public static async Task<Observation> OfAsync(Session session, Shop db, int shift)
    {
        var seen = new Observation();
        db.ChangeTracker.QueryTrackingBehavior = session.Tracking;
        foreach (var step in session.Steps)
        {
            await seen.NoteAsync(() => step.RunAsync(db, shift));
        }

        // Edits can leave a graph that EF refuses, and the tracker must be shown all the same.
        await seen.NoteAsync(() => Task.FromResult<object>(db.ChangeTracker.HasChanges()));
        db.ChangeTracker.AutoDetectChangesEnabled = false;
        foreach (var entry in db.ChangeTracker.Entries().OrderBy(Identity, StringComparer.Ordinal))
        {
            seen.Note(entry);
        }

        seen.Spoil();
        return seen;
    }

    private static string Identity(EntityEntry entry) =>
        $"{entry.Metadata.Name} {string.Join(", ", entry.Metadata.FindPrimaryKey().Properties.Select(key => entry.CurrentValues[key]))} {entry.State}";

    private async Task NoteAsync(Func<Task<object>> step)
    {
        object result;
        try
        {
            result = await step();
        }
        catch (Exception exception)
        {
            Threw = true;
            result = $"throws {exception.GetType().Name} {exception.InnerException?.GetType().Name}";
        }

        Write(result);
        _text.Append('\n');
        _written.Clear();
    }

    private void Note(EntityEntry entry)
    {
        _text.Append(Identity(entry)).Append(": ");
        foreach (var property in entry.Properties.Concat(entry.ComplexProperties.Where(part => part.CurrentValue is not null).SelectMany(part => part.Properties)))
        {
            _text.Append(property.Metadata.Name).Append(property.IsModified ? " modified from " : " was ");
            Write(property.OriginalValue);
        }

        _text.Append("loaded: ").AppendJoin(' ', entry.Navigations.Where(navigation => navigation.IsLoaded).Select(navigation => navigation.Metadata.Name)).Append(' ');
        Write(entry.Entity);
        _text.Append('\n');
    }

    private void Write(object value)
    {
        if (value is null or string or ValueType)
        {
            _text.Append(value is DateTime time ? time.ToString("O") : value is null ? "null" : $"'{Convert.ToString(value, CultureInfo.InvariantCulture)}'").Append(' ');
        }
        else if (value is IEnumerable items)
        {
            // SQL gives the rows of a navigation no order. An array holds an ordered result.
            _lists.Add(items);
            _text.Append('[');
            foreach (var item in value is IEnumerable<Row> rows and not Array ? rows.OrderBy(row => row.ToString(), StringComparer.Ordinal) : items)
            {
                Write(item);
            }

            _text.Append("] ");
        }
        else
        {
            WriteObject(value);
        }
    }

    private void WriteObject(object value)
    {
        _numbers.TryAdd(value, _numbers.Count);
        _text.Append(value.GetType().Name).Append('#').Append(_numbers[value]).Append(' ');
        if (_written.Add(value))
        {
            _text.Append("{ ");
            foreach (var property in Members.All(value.GetType()))
            {
                _text.Append(property.Name).Append('=');
                Write(property.GetValue(value));
            }

            _text.Append("} ");
        }
    }

    /// <summary>Ruins all that the caller was given. If the cache shares any of it, the next hit shows that.</summary>
    private void Spoil()
    {
        foreach (var list in _lists.OfType<IList>())
        {
            list.Clear();
        }

        foreach (var value in _numbers.Keys)
        {
            foreach (var property in value.GetType().GetProperties().Where(property => property.CanWrite && property.GetIndexParameters() is []))
            {
                property.SetValue(value, null);
            }
        }
    }
}
