using System.Linq.Expressions;
using Bullpen.Contracts;
using Bullpen.Databases;
using Bullpen.EntityFramework.Dependencies;
using Bullpen.EntityFramework.Model;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.EntityFramework.Planning;

/// <summary>Learns from EF's SQL tree what a query reads, and whether it is safe to cache.</summary>
internal sealed class SqlAnalysis : ExpressionVisitor
{
    private readonly ModelPolicy _model;
    private readonly SqlDialect _dialect;
    private readonly QueryIntent _intent;
    private readonly Dictionary<ITable, TableUse> _tables = [];
    private readonly ColumnTracer _columns = new();

    public SqlAnalysis(ModelPolicy model, SqlDialect dialect, QueryIntent intent, IEnumerable<Expression> statements)
    {
        _model = model;
        _dialect = dialect;
        _intent = intent;
        DeclaredTables.UnionWith([.. intent.Directive.Tables ?? [], .. intent.Directive.Dependencies ?? []]);
        DeclaredTables.UnionWith(intent.TranslatedFunctions.SelectMany(tables => tables ?? []));
        foreach (var statement in statements)
        {
            Visit(statement);
        }

        _columns.Attribute(_tables);
        if (intent.Directive.Salt is not null)
        {
            // A salt may stand for row-level security, which filters on columns that no query names.
            DeclaredTables.UnionWith(_tables.Keys.Select(table => table.Name));
        }
    }

    public IReadOnlyCollection<TableUse> Tables => _tables.Values;

    /// <summary>The tables as its SQL names them, which a rewriter may have changed from the model's.</summary>
    public HashSet<(string? Schema, string Name)> Sources { get; } = [];

    /// <summary>Tables that it reads in ways the tree does not show.</summary>
    public HashSet<string> DeclaredTables { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>
    /// The views that it names, and whether the tables of each are declared. Those of the others are the catalog's to say.
    /// </summary>
    public Dictionary<string, bool> Views { get; } = [];

    /// <summary>The mapped tables whose sources are declared, as a view's would be.</summary>
    public HashSet<string> DeclaredSources { get; } = [];

    public OrderedDictionary<string, SqlParameterExpression> Parameters { get; } = [];

    /// <summary>Why the result must not be cached, or null.</summary>
    public string? Uncacheable { get; private set; }

    public bool MayWrite { get; private set; }

    /// <summary>Its SQL names something that it changes in the database session.</summary>
    public bool ChangesSession { get; private set; }

    /// <summary>It runs code of the application's that nobody has declared to be a read.</summary>
    public bool RunsRoutine { get; private set; }

    /// <summary>It calls something that counts as a read only because the query declared its tables.</summary>
    public bool TrustsCall { get; private set; }

    /// <summary>Whether every entity it returns is a row of that entity's own tables, as they are now.</summary>
    public bool ReadsOnlyTables { get; private set; } = true;

    public ReadFootprint Footprint => new(Tables, DeclaredTables, ReadsOnlyTables);

    private bool HasDeclaredTables => _intent.Directive is not { Tables: null, Dependencies: null };

    protected override Expression VisitExtension(Expression node)
    {
        _columns.Note(node);
        switch (node)
        {
            case TableExpression table:
                ReadTable(table);
                break;
            case FromSqlExpression raw:
                ReadRaw(raw);
                break;
            case TableValuedFunctionExpression function:
                ReadsOnlyTables &= function.IsBuiltIn;
                ReadFunction(function.Name, ClaimsBuiltIn(function.Schema, function.IsBuiltIn), DeclaredBy(function.StoreFunction));
                break;
            case SqlFunctionExpression function:
                ReadScalarFunction(function);
                break;
            case SqlFragmentExpression { Sql: not "*" } fragment:
                ReadFragment(fragment.Sql);
                break;
            case SqlParameterExpression parameter:
                Parameters.TryAdd(parameter.InvariantName, parameter);
                break;
            case TableExpressionBase and not (SelectExpression or JoinExpressionBase or SetOperationBase or ValuesExpression):
                ReadsOnlyTables = false;
                RequireDeclaration(null, Reasons.UnknownFunction(node.GetType().Name));
                break;
        }

        return base.VisitExtension(node);
    }

    private static string[]? DeclaredBy(ITableBase? source) =>
        source?.EntityTypeMappings.Select(mapping => mapping.TypeBase).OfType<IEntityType>()
            .SelectMany(type => ModelPolicy.OwnerOf(type).GetAllBaseTypesInclusive())
            .Select(type => Annotations.GetTables(type, Annotations.Reads)).OfType<string[]>().ToList() is [_, ..] declared
            ? [.. declared.SelectMany(tables => tables)]
            : null;

    private void ReadTable(TableExpression expression)
    {
        Sources.Add((expression.Schema, expression.Name));
        if (_dialect.IsTemporary(expression.Schema, expression.Name))
        {
            Uncacheable ??= Reasons.TemporaryTable(expression.Name);
        }

        var declared = DeclaredBy(expression.Table);
        if (expression.Table is not ITable table)
        {
            ReadsOnlyTables = false;
            ReadView(expression, declared);
            return;
        }

        if (declared is not null || HasDeclaredTables)
        {
            DeclaredSources.Add(table.Name);
        }

        DeclaredTables.UnionWith(declared ?? []);
        _tables.TryAdd(table, new TableUse(_model[table]));
        var use = _tables[table];
        use.Occurrences++;
        use.IsOpaque |= expression.GetAnnotations().Any();
        ReadsOnlyTables &= !use.IsOpaque;
    }

    private void ReadView(TableExpression view, string[]? declared)
    {
        var isDeclared = declared is not null || HasDeclaredTables;
        Views[view.Name] = isDeclared && Views.GetValueOrDefault(view.Name, true);
        var isOptedOut = _intent.Directive.IsCached != true && view.Table?.EntityTypeMappings.Any(mapping =>
            Annotations.GetMarking(ModelPolicy.OwnerOf(mapping.TypeBase.ContainingEntityType)) == Marking.OptedOut) == true;
        if (isDeclared || isOptedOut)
        {
            RequireDeclaration(declared, Reasons.OptedOutType);
        }
    }

    private void ReadRaw(FromSqlExpression raw)
    {
        ReadsOnlyTables = false;
        var sql = RawSql.Classify(raw.Sql, _dialect);
        var mapped = _model.Model.GetEntityTypes().FirstOrDefault(type => type.GetSqlQuery() == raw.Sql);
        var declared = mapped is null ? null : Annotations.GetTables(mapped, Annotations.Reads);
        if (sql.Writes || (sql.Calls && declared is null && !HasDeclaredTables))
        {
            MayWrite = true;
            RunsRoutine |= sql.RunsRoutine;
            Uncacheable = sql.Writes ? Reasons.RawWrite : Reasons.CallMayWrite(sql.FirstCall!);
        }

        ChangesSession |= sql.SessionChanges.Count > 0;

        TrustsCall |= sql.Calls;
        Uncacheable ??= sql.Uncacheable;
        RequireDeclaration(declared, Reasons.RawRead);
    }

    private void ReadScalarFunction(SqlFunctionExpression function)
    {
        if (_dialect.ChangesSession(function.Schema, function.Name))
        {
            ChangesSession = true;
            Uncacheable ??= Reasons.SessionStatement;
            return;
        }

        var builtIns = _dialect.Functions;
        var arguments = function.Arguments ?? [];
        if (function.Instance is not null && builtIns.Methods.Contains(function.Name))
        {
            return;
        }

        var namesNow = arguments.Any(argument => argument is SqlConstantExpression { Value: string text } && builtIns.IsClockLiteral(text));
        if ((namesNow && builtIns.ClockReaders.Contains(function.Name)) || builtIns.ReadsClock(function.Name, arguments.Count))
        {
            Uncacheable ??= Reasons.Volatile($"{function.Name}('now')");
        }

        ReadFunction(function.Name, ClaimsBuiltIn(function.Schema, function.IsBuiltIn), null);
    }

    private bool ClaimsBuiltIn(string? schema, bool isBuiltIn) => schema is null ? isBuiltIn : schema == _dialect.Functions.Schema;

    private void ReadFunction(string name, bool claimsBuiltIn, string[]? declared)
    {
        if (claimsBuiltIn && _dialect.Functions.IsVolatile(name))
        {
            Uncacheable ??= Reasons.Volatile(name);
            return;
        }

        var mapped = _model.Model.GetDbFunctions().Where(function => function.Translation is null && function.Name == name).ToList();
        var declarations = mapped.Select(function => Annotations.GetTables(function, Annotations.Reads)).ToList();
        if (declarations.Count > 0 && !declarations.Contains(null))
        {
            declared = [.. declared ?? [], .. declarations.SelectMany(tables => tables!)];
        }
        else if (claimsBuiltIn && _dialect.Functions.IsStable(name))
        {
            return;
        }

        ReadUnknownCode(name, declared, isMapped: mapped.Count > 0, claimsBuiltIn);
    }

    private void ReadFragment(string fragment)
    {
        var sql = RawSql.Classify($"SELECT {fragment}", _dialect);
        ChangesSession |= sql.SessionChanges.Count > 0;
        Uncacheable ??= sql.Uncacheable;

        // A FROM at the end, with no SELECT before it, belongs to EXTRACT or TRIM.
        var tokens = SqlTokens.Of(fragment, _dialect.Syntax);
        var isArgument = tokens.Count <= 2 && tokens[tokens.Count - 1].Is("from") && !tokens[0].Is("select");
        if (sql.MayWrite || tokens.Any(token => (token.Is("from") && !isArgument) || token.Kind == TokenKind.QuotedName))
        {
            ReadUnknownCode(fragment, null, isMapped: false, claimsBuiltIn: true);
        }
    }

    // A custom translation can give any name and claim to be built in, so it takes the blame for all unknown code.
    private void ReadUnknownCode(string name, string[]? declared, bool isMapped, bool claimsBuiltIn)
    {
        if (declared is null && !isMapped && _intent.TranslatedFunctions is [_, ..] translated && !translated.Contains(null))
        {
            return;
        }

        var isApplications = isMapped || !claimsBuiltIn
            || _model.Model.GetDbFunctions()
            .Any(function => function.Translation is not null && Annotations.GetTables(function, Annotations.Reads) is null);
        if (isApplications && declared is null && !HasDeclaredTables)
        {
            MayWrite = true;
            RunsRoutine = true;
            Uncacheable = Reasons.CallMayWrite(name);
        }

        RequireDeclaration(declared, Reasons.UnknownFunction(name));
    }

    private void RequireDeclaration(string[]? declared, string reason)
    {
        DeclaredTables.UnionWith(declared ?? []);
        if (declared is null && !HasDeclaredTables)
        {
            Uncacheable ??= reason;
        }
        else if (declared is null && _intent.Directive.Tables is null)
        {
            // Named dependencies may be mere labels, or only some of the tables.
            DeclaredTables.UnionWith(_model.TableNames);
        }
    }
}
