using Bullpen.Coherence;

namespace Bullpen.EntityFramework.Dependencies;

/// <summary>
/// Chooses each occurrence's pins. Occurrences are settled one at a time, the most tightly pinned first, and take values only
/// from the result and from those that are settled. So no two pins rest on each other.
/// </summary>
/// <param name="result">Null if no values can come from a result.</param>
internal sealed class PinChooser(ResultColumns? result)
{
    private readonly Dictionary<Occurrence, Looseness> _settled = [];

    /// <summary>Returns the occurrences in the order in which they were settled.</summary>
    public List<Occurrence> Choose(IEnumerable<Occurrence> occurrences)
    {
        var waiting = occurrences.ToList();
        var order = new List<Occurrence>();
        while (waiting.Count > 0)
        {
            var next = waiting.Select(ChoiceFor).MinBy(choice => (choice.Pins.Length == 0, choice.Looseness, !choice.IsUnique))!;
            Settle(next);
            waiting.Remove(next.Occurrence);
            order.Add(next.Occurrence);
        }

        return order;
    }

    // A key lets in one row for each value, whatever the values.
    private static Looseness LoosenessOf(RowGroup group, Dictionary<string, Option> options)
    {
        var tightest = group.Columns.Min(column => options[column].Looseness);
        var isGiven = group.Columns.All(column => options[column].Values is GivenValues);
        return group.IsUnique && isGiven ? Looseness.Parameter : tightest;
    }

    private Choice ChoiceFor(Occurrence occurrence)
    {
        var known = occurrence.Restrictions
            .Where(found => found.Restriction.Values is not null)
            .Select(found => new Option(found.Column, found.Restriction.Values!.Looseness, found.Restriction.Values));
        var options = known.Concat(occurrence.Links.Select(link => OptionFor(occurrence, link)).OfType<Option>())
            .GroupBy(option => option.Column)
            .ToDictionary(same => same.Key, same => same.MinBy(option => (option.Values is CandidateValues, option.Looseness))!);
        var pins = (occurrence.Table.Keys.Scheme?.Groups ?? [])
            .Where(group => group.Columns.All(options.ContainsKey))
            .OrderBy(group => !(group.IsUnique && LoosenessOf(group, options) <= Looseness.OtherRows))
            .ThenBy(group => LoosenessOf(group, options))
            .ThenBy(group => !group.IsPrimaryKey)
            .ThenByDescending(group => group.Columns.Length)
            .ThenBy(group => group.ForeignKey < 0)
            .ToArray();
        return new Choice(occurrence, options, pins, pins is [var first, ..] ? LoosenessOf(first, options) : Looseness.Filter);
    }

    private Option? OptionFor(Occurrence occurrence, Link link)
    {
        var source = link.Source;
        var carried = source.Values.GetValueOrDefault(link.SourceColumn);
        if (carried is GivenValues)
        {
            return new Option(link.Column, carried.Looseness, carried);
        }

        // The result has the source's values in every row that matters only if no row was dropped for want of a partner here.
        var onlyAdds = occurrence.Place.Branches.Except(source.Place.Branches).Any();
        if (onlyAdds && result?.CanShow(source, link.SourceColumn) == true)
        {
            return new Option(link.Column, Looseness.OtherRows, null, link);
        }

        if (carried is not null)
        {
            return new Option(link.Column, carried.Looseness, carried);
        }

        if (source.Pin is null || result is null)
        {
            return null;
        }

        var looseness = _settled[source] > Looseness.OtherRows ? _settled[source] : Looseness.OtherRows;
        return new Option(link.Column, looseness, new CandidateValues(source, link.SourceColumn, looseness));
    }

    private void Settle(Choice choice)
    {
        var occurrence = choice.Occurrence;
        occurrence.Pins = choice.Pins;
        var pinned = occurrence.PinnedColumns;
        foreach (var option in choice.Options.Values.Where(option => option.Values is GivenValues || pinned.Contains(option.Column)))
        {
            occurrence.Values[option.Column] = option.Values ?? result!.Show(option.Shown!.Source, option.Shown.SourceColumn);
            if (option.Values is CandidateValues candidates)
            {
                candidates.Source.PassedOn.Add(candidates.Column);
                candidates.Source.DecidingColumns.Add(candidates.Column);
            }
        }

        _settled[occurrence] = choice.Looseness;
    }

    /// <summary>One way to know a column's values: from a source, or by showing a link's other end in the result.</summary>
    private sealed record Option(string Column, Looseness Looseness, ValueSource? Values, Link? Shown = null);

    private sealed record Choice(Occurrence Occurrence, Dictionary<string, Option> Options, RowGroup[] Pins, Looseness Looseness)
    {
        public bool IsUnique => Pins is [{ IsUnique: true }, ..];
    }
}
