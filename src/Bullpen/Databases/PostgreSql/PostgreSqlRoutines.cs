using System.Collections.Frozen;
using System.Globalization;
using System.Text.RegularExpressions;

namespace Bullpen.Databases.PostgreSql;

/// <summary>What the database says of a function's result, from the most steady to the least.</summary>
internal enum Volatility
{
    /// <summary>It depends on the arguments alone.</summary>
    Immutable,

    /// <summary>It holds for one statement, and so may depend on tables, settings or the time.</summary>
    Stable,
    Volatile,
}

/// <summary>One row of <c>pg_proc</c>.</summary>
/// <param name="Id">Its object id.</param>
/// <param name="Name">Its bare name.</param>
/// <param name="Volatility">As declared.</param>
/// <param name="Language">Null if it is built in.</param>
/// <param name="Body">Its text, or for a function in C its symbol.</param>
/// <param name="Tree">The parsed body of a function in standard SQL, or the functions that an aggregate runs.</param>
/// <param name="TakesRow">Whether its first argument can be a table's row.</param>
internal sealed record PostgreSqlRoutine(
    long Id, string Name, Volatility Volatility, string? Language, string Body, string? Tree, bool TakesRow);

/// <summary>Says what a database's functions do, and what the parsed trees do that it stores for views, rules and policies.</summary>
/// <remarks>The trees are read as they are stored, since the functions that print them as SQL lock every table that they name.</remarks>
internal sealed partial class PostgreSqlRoutines(
    List<PostgreSqlRoutine> routines, List<(string Symbol, long Function)> operators, Dictionary<long, string> relations, SqlSyntax syntax)
{
    private const char IdMark = '#';
    private const char AttributeMark = '.';

    private static readonly BuiltIns BuiltIns = PostgreSqlFunctions.All;

    private static readonly FrozenSet<string> SessionFunctions = SqlWords.Of("""
        current_setting current_user session_user getpgusername current_database current_schema current_schemas pg_has_role
        row_security_active inet_client_addr
        """);

    // The extensions that ship with PostgreSQL, where a function is volatile and yet writes no table.
    private static readonly FrozenSet<string> HarmlessExternals = SqlWords.Of("""
        uuid_generate_v1 uuid_generate_v1mc gen_random_bytes gen_salt pgp_sym_encrypt pgp_sym_encrypt_bytea pgp_pub_encrypt
        pgp_pub_encrypt_bytea
        """);

    // Trigger functions in C that set the columns named among their arguments, and do nothing else.
    private static readonly FrozenSet<string> ColumnSetters = SqlWords.Of("""
        moddatetime insert_username autoinc tsvector_update_trigger tsvector_update_trigger_column suppress_redundant_updates_trigger
        """);

    private readonly Dictionary<long, PostgreSqlRoutine> _byId = routines.ToDictionary(routine => routine.Id);
    private readonly ILookup<string, PostgreSqlRoutine> _byName =
        routines.ToLookup(routine => routine.Name, StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<string> _relationNames = new(relations.Values, StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<long, CodeFacts> _facts = [];

    public static string AsAttribute(string name) => AttributeMark + name;

    /// <summary>What a trigger does by running a function.</summary>
    public CodeFacts OfTrigger(long function, bool isBeforeRow, string[] arguments)
    {
        if (!_byId.TryGetValue(function, out var routine))
        {
            return CodeFacts.Opaque("runs a function that the catalog does not list");
        }

        if (routine.Language == "plpgsql")
        {
            return ReadBody(routine.Body, isBeforeRow).Follow(Find);
        }

        if (routine.Language is not (null or "c") || !ColumnSetters.Contains(routine.Name))
        {
            return CodeFacts.Opaque($"runs {routine.Name}, which is written in {routine.Language ?? "c"}");
        }

        var facts = new CodeFacts();
        facts.OwnColumns.UnionWith(routine.Name.StartsWith("tsvector", StringComparison.Ordinal) ? arguments.Take(1) : arguments);
        return facts;
    }

    /// <summary>What a tree does, with all that it calls.</summary>
    /// <param name="tree">As <c>pg_node_tree</c> prints.</param>
    /// <param name="own">A view or a rule's table, which its tree names as OLD and NEW without reading it.</param>
    public CodeFacts OfTree(string tree, long? own = null) => ReadTree(tree, own).Follow(Find);

    /// <summary>Whether a view's tree has a function that is declared volatile, which is taken at its word.</summary>
    public string? FindVolatile(CodeFacts facts) => facts.Calls
        .SelectMany(Named)
        .FirstOrDefault(routine => routine is { Language: not null, Volatility: Volatility.Volatile })?.Name;

    // A lock mode of 3 marks the table that a statement writes.
    [GeneratedRegex(@":relid (?<relation>\d+) (?::inh \w+ )?:relkind \w :rellockmode (?<lock>\d+)"
        + @"|:(?:funcid|opfuncid|aggfnoid|winfnoid) (?<function>\d+)"
        + @"|\{SQLVALUEFUNCTION :op (?<value>\d+)"
        + @"|\{(?<node>TABLESAMPLECLAUSE|ROWMARKCLAUSE|NEXTVALUEEXPR)\b"
        + @"|:rtekind (?<table>0) ")]
    private static partial Regex Part();

    // What differs between two databases that were given the same definition.
    [GeneratedRegex(@":(?:relid|resorigtbl) (?<relation>\d+)|:funcid (?<function>\d+)|:(?:\w*location|stmt_len) -?\d+")]
    private static partial Regex Incidental();

    // The characters of a short text, after the four bytes of its length.
    [GeneratedRegex(@":constvalue \d+ \[(?: -?\d+){4}(?: (?<character>\d+)){3,16} \]")]
    private static partial Regex ShortText();

    // Stable only because they go by the time zone, the locale or a type's definition, as the application's own queries do.
    [GeneratedRegex("^(timestamp|timetz|date_|time_|interval_|text|anytext|array_to_|row_to_|json|quote_|numeric|money|cash|int[248]|enum_"
        + "|ts_match|generate_series|overlaps|convert|in_range)")]
    private static partial Regex ConvertsValues();

    private static long NumberOf(Capture digits) => long.Parse(digits.ValueSpan, CultureInfo.InvariantCulture);

    // Before version 10 the server itself wrote CURRENT_DATE as ('now'::text)::date, so old schemas are full of it.
    private static string? FindClockText(string tree) => ShortText().Matches(tree)
        .Select(text => string.Concat(text.Groups["character"].Captures.Select(code => (char)NumberOf(code))))
        .FirstOrDefault(BuiltIns.IsClockLiteral);

    private static CodeFacts OfBuiltIn(PostgreSqlRoutine routine)
    {
        var name = routine.Name;
        if (routine.Volatility == Volatility.Immutable)
        {
            return new CodeFacts();
        }

        if (SessionFunctions.Contains(name) || name.EndsWith("_privilege", StringComparison.Ordinal))
        {
            return new CodeFacts { Session = name };
        }

        var isSteady = routine.Volatility == Volatility.Stable
            && !BuiltIns.IsVolatile(name)
            && (BuiltIns.IsStable(name) || ConvertsValues().IsMatch(name));
        return new CodeFacts { Unsteady = isSteady ? null : name };
    }

    private static CodeFacts OfExternal(PostgreSqlRoutine routine)
    {
        var isCompiled = routine.Language is "c" or "internal";
        if (routine.Volatility == Volatility.Immutable
            || (routine.Volatility == Volatility.Stable && isCompiled && BuiltIns.IsStable(routine.Name)))
        {
            return new CodeFacts();
        }

        var isKnown = HarmlessExternals.Contains(routine.Name) || BuiltIns.IsVolatile(routine.Name);
        var writesNothing = isCompiled && (isKnown || routine.Volatility == Volatility.Stable);
        return writesNothing
            ? new CodeFacts { Unsteady = routine.Name }
            : CodeFacts.Opaque($"calls {routine.Name}, which is written in {routine.Language}");
    }

    private IEnumerable<PostgreSqlRoutine> Named(string call) => call switch
    {
        [IdMark, .. var id] when long.TryParse(id, out var number) && _byId.TryGetValue(number, out var routine) => [routine],
        [AttributeMark, .. var name] => _byName[name].Where(routine => routine.TakesRow),
        _ => _byName[call],
    };

    private IEnumerable<CodeFacts> Find(string call) => Named(call).Select(FactsOf);

    private CodeFacts FactsOf(PostgreSqlRoutine routine)
    {
        if (!_facts.TryGetValue(routine.Id, out var facts))
        {
            facts = routine switch
            {
                { Language: null } => OfBuiltIn(routine),
                { Tree: { } tree } => ReadTree(tree, null),
                { Language: "sql" or "plpgsql" } => ReadBody(routine.Body, isBeforeRow: false),
                _ => OfExternal(routine),
            };
            _facts[routine.Id] = facts;
        }

        return facts;
    }

    private CodeFacts ReadBody(string body, bool isBeforeRow)
    {
        var code = new PostgreSqlCode(SqlTokens.Of(body, syntax), _relationNames.Contains);
        var facts = isBeforeRow ? code.ReadBeforeRow() : code.Read();

        // Which operator a symbol means depends on types, so each that the application has written in a language of its own counts.
        facts.Calls.UnionWith(operators
            .Where(each => _byId.GetValueOrDefault(each.Function) is { Language: not (null or "c" or "internal") })
            .Where(each => body.Contains(each.Symbol, StringComparison.Ordinal))
            .Select(each => $"{IdMark}{each.Function}"));
        return facts;
    }

    private CodeFacts ReadTree(string tree, long? own)
    {
        var facts = new CodeFacts();
        facts.AddDefinition(Incidental().Replace(tree, NameOf));
        if (tree.Contains("{COERCEVIAIO", StringComparison.Ordinal) && FindClockText(tree) is { } clock)
        {
            facts.Unsteady = $"'{clock}'";
        }

        var unplacedTables = 0;
        foreach (Match part in Part().Matches(tree))
        {
            if (part.Groups["table"].Success)
            {
                unplacedTables++;
            }
            else if (part.Groups["relation"] is { Success: true } relation)
            {
                unplacedTables--;
                AddRelation(facts, NumberOf(relation), isWritten: NumberOf(part.Groups["lock"]) == 3, own);
            }
            else if (part.Groups["function"] is { Success: true } function)
            {
                facts.Calls.Add(IdMark + function.Value);
            }
            else if (part.Groups["value"] is { Success: true } value && NumberOf(value) > 8)
            {
                // The first nine are CURRENT_DATE and its like.
                facts.Session ??= "the current role or schema";
            }
            else
            {
                facts.Unsteady ??= part.Groups["value"].Success ? "the current time" : "a sample, a sequence or a locking read";
            }
        }

        // A later version may print its trees otherwise.
        facts.WhyOpaque ??= unplacedTables > 0 ? "is stored in a form that is not known" : null;
        return facts;
    }

    private string NameOf(Match incidental)
    {
        if (incidental.Groups["relation"] is { Success: true } relation)
        {
            return relations.GetValueOrDefault(NumberOf(relation), relation.Value);
        }

        var function = incidental.Groups["function"];
        return function.Success ? _byId.GetValueOrDefault(NumberOf(function))?.Name ?? function.Value : "";
    }

    private void AddRelation(CodeFacts facts, long id, bool isWritten, long? own)
    {
        if (!relations.TryGetValue(id, out var name))
        {
            facts.Unsteady ??= "a system catalog or a sequence";
        }
        else if (isWritten)
        {
            facts.Writes.Add(new TableChange(name, WriteKinds.All));
        }
        else if (id != own)
        {
            facts.Reads.Add(name);
        }
    }
}
