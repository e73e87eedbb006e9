using System.Collections.Frozen;

namespace Bullpen.Databases;

/// <summary>Finds the names that a parenthesis follows with their columns or their size, and that so only look like calls.</summary>
internal sealed class ColumnLists
{
    private static readonly FrozenSet<string> BeforeColumns = SqlWords.Of("as into table copy references ordinality");
    private static readonly FrozenSet<string> BeforeSource = SqlWords.Of("from join lateral apply using , (");

    private readonly SqlTokens _tokens;
    private readonly HashSet<int> _names = [];

    public ColumnLists(SqlTokens tokens)
    {
        _tokens = tokens;
        var open = new Stack<int>();
        for (var position = 0; position < tokens.Count; position++)
        {
            if (tokens[position].Is("with"))
            {
                AddCommonTables(tokens[position + 1].Is("recursive") ? position + 2 : position + 1);
            }
            else if (tokens[position].Is("("))
            {
                open.Push(position);
            }
            else if (tokens[position].Is(")") && open.TryPop(out var opening) && IsSource(opening))
            {
                // An alias without AS, as in "(VALUES (1)) v(x)".
                _names.Add(position + 1);
            }
        }
    }

    /// <param name="name">The position of a name's last part.</param>
    public bool Follow(int name)
    {
        var before = _tokens.StartOfName(name) - 1;
        var isCast = _tokens[before].Is(":") && _tokens[before - 1].Is(":");
        return isCast || _tokens[before].IsAny(BeforeColumns) || _names.Contains(name);
    }

    // A subquery or a function's rows. "DISTINCT ON (a)", "TOP (1)" and "OPERATOR(-)" are not, and a call may follow them.
    private bool IsSource(int opening)
    {
        var before = _tokens[opening - 1];
        var isFunction = before.IsName && !before.Is("operator") && !before.Is("select") && !before.Is("distinct");
        return before.IsAny(BeforeSource) || (isFunction && _tokens[_tokens.StartOfName(opening - 1) - 1].IsAny(BeforeSource));
    }

    // Each is "name [(columns)] AS [[NOT] MATERIALIZED] (query)". Only their place tells them from "f(x) AS (a int)" in a FROM.
    private void AddCommonTables(int name)
    {
        while (_tokens[name].IsName)
        {
            var position = _tokens[name + 1].Is("(") ? _tokens.Arguments(name + 1)[^1] : name + 1;
            if (!_tokens[position].Is("as"))
            {
                return;
            }

            position += _tokens[position + 1].Is("not") ? 2 : 1;
            position += _tokens[position].Is("materialized") ? 1 : 0;
            if (!_tokens[position].Is("("))
            {
                return;
            }

            _names.Add(name);
            var end = _tokens.Arguments(position)[^1];
            if (!_tokens[end].Is(","))
            {
                return;
            }

            name = end + 1;
        }
    }
}
