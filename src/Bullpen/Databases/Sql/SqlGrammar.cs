using System.Collections.Frozen;

namespace Bullpen.Databases;

/// <summary>The words by which one database's reads are told from its writes. The defaults serve a database that is not known.</summary>
internal sealed record SqlGrammar
{
    /// <summary>Words that a parenthesis may follow in any database, and that none lets a function take as its name.</summary>
    public const string StandardKeywords = """
        select distinct from join on using where and or not in exists any all some between when then else case having as with
        group values union intersect except like
        """;

    /// <summary>Pairs of tokens, joined by a plus sign, after which a parenthesis opens no call in any database.</summary>
    public const string StandardPhrases = "order+by group+by partition+by )+over )+filter as+materialized not+materialized on+conflict";

    public static readonly SqlGrammar Unknown = new();

    /// <summary>They start a query.</summary>
    public FrozenSet<string> ReadVerbs { get; init; } = SqlWords.Of("select with values (");

    /// <summary>They start a statement that writes nothing by itself, and that must always be sent.</summary>
    public FrozenSet<string> ReportVerbs { get; init; } = [];

    /// <summary>They start a statement that may write, but runs no code besides what it shows.</summary>
    public FrozenSet<string> PlainVerbs { get; init; } = SqlWords.Of("""
        insert update delete merge replace truncate copy lock analyze vacuum reindex checkpoint refresh notify listen unlisten
        begin start commit end rollback abort savepoint save release declare if
        """);

    /// <summary>They make a statement a write wherever they stand in it, since a database may need no semicolon before the next.</summary>
    public FrozenSet<string> WriteWords { get; init; } = SqlWords.Of("""
        insert update delete merge into truncate create alter drop grant revoke deny begin commit rollback set use restore
        updatetext writetext dbcc bulk receive openquery openrowset
        """);

    /// <summary>They run a procedure wherever they stand.</summary>
    public FrozenSet<string> CallWords { get; init; } = SqlWords.Of("exec execute call");

    public FrozenSet<string> LockHints { get; init; } = SqlWords.Of("""
        updlock holdlock xlock tablock tablockx rowlock paglock readpast nolock readuncommitted repeatableread serializable
        readcommittedlock
        """);

    /// <summary>Words that a parenthesis may follow without being a call, such as the types that take a size.</summary>
    public FrozenSet<string> Keywords { get; init; } = SqlWords.Of($"""
        {StandardKeywords} top lateral limit offset array row returning set insert char varchar nvarchar decimal numeric
        """);

    /// <summary>As <see cref="Keywords"/>, for words that elsewhere could name the application's function.</summary>
    public FrozenSet<string> Phrases { get; init; } = SqlWords.Of($"{StandardPhrases} cross+apply outer+apply character+varying");
}
