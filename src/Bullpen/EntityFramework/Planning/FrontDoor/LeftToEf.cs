namespace Bullpen.EntityFramework.Planning;

/// <summary>Why a query does not take the front door. It is cached all the same, and only costs what EF takes to find it.</summary>
internal enum LeftToEf
{
    /// <summary>The context has another library's key generator, query cache, filter or query interceptor, or no cache.</summary>
    Services,

    /// <summary>It is the tree's first run with these literals and options.</summary>
    New,

    /// <summary>Raw SQL, an invocation, a list initializer, the sets of two contexts, or a very large tree.</summary>
    Node,

    /// <summary>A captured value decides which part of the tree is kept: <c>&amp;&amp;</c>, <c>||</c>, <c>??</c> or <c>?:</c>.</summary>
    Branch,

    /// <summary><c>EF.Constant</c> and its like.</summary>
    TranslationMode,

    /// <summary>A value comes from more than fields, properties and conversions, or from a getter that may change its struct.</summary>
    Evaluation,

    /// <summary>A value becomes part of the tree: a captured query or expression, or an argument that cannot be a parameter.</summary>
    Inlining,

    /// <summary>A captured value could not be read, which EF reports in its own way.</summary>
    Failure,
}
