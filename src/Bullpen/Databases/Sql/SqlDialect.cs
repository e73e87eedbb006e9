using System.Collections.Frozen;
using Microsoft.EntityFrameworkCore.Query.SqlExpressions;

namespace Bullpen.Databases;

/// <summary>How to read one database's SQL. This base class serves a database that is not known, and assumes the worst.</summary>
internal class SqlDialect
{
    public static readonly SqlDialect Unknown = new();

    private static readonly FrozenSet<string> SessionVerbs = SqlWords.Of("set use reset discard pragma attach revert");
    private static readonly FrozenSet<string> TemporaryWords = SqlWords.Of("temp temporary");
    private static readonly FrozenSet<string> BeforeTemporary = SqlWords.Of("create replace global local into");

    public virtual SqlSyntax Syntax => SqlSyntax.Unknown;

    public virtual SqlGrammar Grammar => SqlGrammar.Unknown;

    public virtual BuiltIns Functions => SqlFunctions.Common;

    /// <summary>Whether a statement such as <c>CREATE TABLE</c> or <c>CALL</c> may commit the transaction that it is sent in.</summary>
    public virtual bool CommitsImplicitly => false;

    /// <summary>Whether a procedure, a block or a function of the application can change the session.</summary>
    public virtual bool RoutinesCanChangeSession => true;

    /// <summary>The assembly of the EF provider whose nodes are known.</summary>
    protected virtual string? ProviderAssembly => null;

    /// <summary>Whether the provider adds this node to EF's SQL tree, and it looks at no other rows than EF's own nodes would.</summary>
    public virtual bool IsProvidersOwn(SqlExpression node) =>
        ProviderAssembly is { } own && node.GetType().Assembly.GetName().Name == own;

    /// <summary>The parts of a provider's own test that a list contains an item. Null for any other node.</summary>
    public virtual (SqlExpression Item, SqlExpression List)? ReadListTest(SqlExpression test) => null;

    /// <summary>Whether a table of this name belongs to one session.</summary>
    public virtual bool IsTemporary(string? schema, string table) => false;

    /// <summary>Whether a built-in function of this name changes the session.</summary>
    public virtual bool ChangesSession(string? schema, string function) => false;

    /// <summary>How many tokens at a position look like a write or a call, and yet do nothing that outlasts their batch.</summary>
    public virtual int CountInertTokens(SqlTokens tokens, int position) => 0;

    /// <summary>
    /// Notes what the SQL at a position does to the session. Returns how many tokens that accounts for in full,
    /// which then count neither as a write nor as a call.
    /// </summary>
    public virtual int ReadSessionChange(SessionSql sql, int position)
    {
        if (sql.Tokens.StartsStatement(position) && sql.Tokens[position].IsAny(SessionVerbs))
        {
            sql.Changes.Add(SessionChange.Unknown);
        }

        NoteTemporaryKeyword(sql, position);
        return 0;
    }

    protected static void NoteTemporaryKeyword(SessionSql sql, int position)
    {
        if (sql.Tokens[position].IsAny(TemporaryWords) && sql.Tokens[position - 1].IsAny(BeforeTemporary))
        {
            sql.Changes.Add(SessionChange.TemporaryObject);
        }
    }
}

/// <summary>SQL that is being read for what it does to the session.</summary>
/// <param name="tokens">The SQL.</param>
/// <param name="parameters">The values of its parameters, by name without the sigil, as far as they are known.</param>
internal sealed class SessionSql(SqlTokens tokens, IReadOnlyDictionary<string, object?>? parameters)
{
    public SqlTokens Tokens { get; } = tokens;

    public List<SessionChange> Changes { get; } = [];

    /// <summary>The value of the text, truth value or parameter at a position. Null for anything else.</summary>
    public object? ValueAt(int position) => Tokens[position] switch
    {
        { Kind: TokenKind.Text } text => text.Text,
        { Kind: TokenKind.Word, Text: ['@', .. var name] } => parameters?.GetValueOrDefault(name),
        { Kind: TokenKind.Word } word when bool.TryParse(word.Text, out var truth) => truth,
        _ => null,
    };
}
