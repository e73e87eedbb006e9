using System.Data.Common;

namespace Bullpen.Parity.Tests.Requests.Comparison;

/// <summary>
/// A single call, or a block such as a request or a transaction, around other operations. A scenario is the outermost block.
/// A block does its own opening and closing, so a scenario stays lawful whichever operations are dropped from it.
/// </summary>
internal sealed class Operation
{
    private readonly string _text;
    private readonly Body _body;
    private readonly Operation[] _inner;

    private Operation(string text, Body body, Operation[] inner)
    {
        _text = text;
        _body = body;
        _inner = inner;
    }

    public delegate Task Body(Request request, Func<Request, Task> runInner);

    public string OneLine => string.Join(": ", Lines().Select(line => line.Trim()));

    public static Operation Block(string text, IEnumerable<Operation> inner, Body body) => new(text, body, [.. inner]);

    /// <summary>A call whose answer is compared.</summary>
    public static Operation Call(string text, Func<Request, Task<object>> call) => Block(text, [], async (request, _) =>
    {
        var statements = request.Site.Sql.Statements;
        statements.Clear();
        var answer = await call(request);
        request.Site.Outcomes.Add(new Outcome(text, $"{answer ?? "null"}") { SentSql = !statements.IsEmpty, Share = request.Share });
    });

    public async Task RunAsync(Request request)
    {
        try
        {
            await _body(request, RunInnerAsync);
        }
        catch (Exception exception)
        {
            var cause = exception.GetBaseException();
            var answer = $"throws {exception.GetType().Name} {cause.GetType().Name} {(cause as DbException)?.SqlState}";
            request.Site.Outcomes.Add(new Outcome(_text, answer) { Threw = true });
        }
    }

    /// <summary>Every operation inside this one, each block before its contents.</summary>
    public IEnumerable<Operation> Descendants() => _inner.SelectMany(inner => inner.Descendants().Prepend(inner));

    /// <summary>A copy without the descendant at this index of <see cref="Descendants"/>.</summary>
    public Operation Without(int index)
    {
        var kept = new List<Operation>();
        foreach (var inner in _inner)
        {
            if (index != 0)
            {
                kept.Add(inner.Without(index - 1));
            }

            index -= 1 + inner.Descendants().Count();
        }

        return new Operation(_text, _body, [.. kept]);
    }

    public override string ToString() => string.Join('\n', Lines());

    private IEnumerable<string> Lines() => _inner.SelectMany(inner => inner.Lines()).Select(line => $"  {line}").Prepend(_text);

    private async Task RunInnerAsync(Request request)
    {
        foreach (var inner in _inner)
        {
            await inner.RunAsync(request);
        }
    }
}
