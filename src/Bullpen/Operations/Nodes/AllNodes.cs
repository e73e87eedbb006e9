using System.Text.Json;
using System.Text.Json.Nodes;
using Bullpen.Runtime;
using Microsoft.Extensions.Logging;

namespace Bullpen.Operations;

/// <summary>Puts an operator's question to every node, and answers those of the others, whether or not this host maps any route.</summary>
internal sealed partial class AllNodes
{
    private const string NotUnderstood = "It runs another version of Bullpen, which does not understand this request.";

    private readonly ISecondLevelCache _facade;
    private readonly CacheCore _cache;
    private readonly INodeMessenger? _messenger;

    public AllNodes(ISecondLevelCache facade, CacheCore cache, INodeMessenger? messenger)
    {
        _facade = facade;
        _cache = cache;
        _messenger = messenger;
        messenger?.AnswerWith(AnswerAnother);
    }

    /// <summary>This node answers first, so a question that it refuses throws as it would alone, and reaches no other.</summary>
    public async Task<Survey> AskAsync(Question question, CancellationToken cancellationToken)
    {
        var (type, own) = Answer(question);
        List<NodeAnswer> rows = [new(_cache.NodeName, own)];
        List<MissingNode> missing = [];
        var knowsAll = _facade.GetNodes()[0].Mode != NodeMode.Lapsed;
        var bytes = JsonSerializer.SerializeToUtf8Bytes(question, NodeJson.ForQuestions);
        var replies = _messenger is null ? [] : await _messenger.AskOthersAsync(bytes, cancellationToken).ConfigureAwait(false);
        foreach (var reply in replies.OrderBy(reply => reply.Node, StringComparer.Ordinal))
        {
            var outcome = Read(reply);
            if (outcome.Refusal is null)
            {
                rows.Add(new NodeAnswer(reply.Node, outcome.Answer));
            }
            else
            {
                missing.Add(new MissingNode(reply.Node, outcome.Refusal));
            }
        }

        var total = Totals.Of(type, rows.Select(row => row.Answer));
        return new Survey(total, knowsAll && missing.Count == 0, rows, missing, Differences.In(type, rows));
    }

    /// <exception cref="UnknownCacheNameException">No node that answered has it.</exception>
    public async Task<Survey> GetRegionAsync(string name, CancellationToken cancellationToken)
    {
        var survey = await AskAsync(new Question(QuestionKind.Region) { Name = name }, cancellationToken).ConfigureAwait(false);
        return survey.Total is null
            ? throw new UnknownCacheNameException("region", name, _facade.GetRegions().Select(each => each.Name))
            : survey;
    }

    /// <summary>A question that changes this region. One of computed values exists only where it was used, so the others may be asked.</summary>
    /// <exception cref="UnknownCacheNameException">No node that answered has it.</exception>
    public async Task<Question> PrepareChangeAsync(string name, CancellationToken cancellationToken)
    {
        var region = DescribeRegion(name) is { } own
            ? JsonSerializer.SerializeToNode(own, NodeJson.Options)
            : (await GetRegionAsync(name, cancellationToken).ConfigureAwait(false)).Total;
        var known = region.Deserialize<RegionName>(NodeJson.Options)!;
        return new Question(QuestionKind.ConfigureRegion) { Name = known.Name, RegionKind = known.Kind };
    }

    private static Outcome Read(NodeReply reply)
    {
        try
        {
            return reply.Answer is null
                ? new Outcome(null, reply.WhyNone)
                : JsonSerializer.Deserialize<Outcome>(reply.Answer, NodeJson.Options)!;
        }
        catch (JsonException)
        {
            return new Outcome(null, "Its answer could not be read.");
        }
    }

    private static (Type Type, JsonNode? Json) Written<T>(T answer) => (typeof(T), JsonSerializer.SerializeToNode(answer, NodeJson.Options));

    [LoggerMessage(120, LogLevel.Information, "An operator has changed this node through another: {Request}")]
    private static partial void LogChange(ILogger logger, string request);

    private byte[] AnswerAnother(byte[] bytes)
    {
        Outcome outcome;
        try
        {
            var question = JsonSerializer.Deserialize<Question>(bytes, NodeJson.ForQuestions)!;
            outcome = new Outcome(Answer(question).Json, null);
            if (question.Kind is QuestionKind.ConfigureRegion or QuestionKind.ResetStatistics or QuestionKind.SwitchStatistics)
            {
                // Written anew, so that nothing in it can break the line.
                var request = JsonSerializer.Serialize(question, NodeJson.ForQuestions);
                LogChange(_cache.Logger, request);
            }
        }
        catch (Exception exception) when (exception is not OutOfMemoryException)
        {
            outcome = new Outcome(null, exception is JsonException ? NotUnderstood : exception.Message);
        }

        return JsonSerializer.SerializeToUtf8Bytes(outcome, NodeJson.Options);
    }

    private (Type Type, JsonNode? Json) Answer(Question question)
    {
        switch (question.Kind)
        {
            case QuestionKind.Statistics:
                return Written(_facade.GetStatistics());
            case QuestionKind.ResetStatistics:
                _facade.ResetStatistics();
                return Written(_facade.GetStatistics());
            case QuestionKind.SwitchStatistics:
                _facade.StatisticsEnabled = question.Enabled!.Value;
                return Written(new Counting(_facade.StatisticsEnabled));
            case QuestionKind.Queries:
                return Written(_facade.GetQueries());
            case QuestionKind.Regions:
                return Written(_facade.GetRegions());
            case QuestionKind.Region:
                return Written(DescribeRegion(question.Name!));
            case QuestionKind.ConfigureRegion:
                if (DescribeRegion(question.Name!) is null)
                {
                    _cache.Regions.GetOrAdd(question.Name!, question.RegionKind!.Value);
                }

                return Written(_facade.ConfigureRegion(question.Name!, question.Change!));
            case QuestionKind.ContainsEntity:
                return Written(new Containing(_facade.ContainsEntity(question.Name!, question.Key!)));
            case QuestionKind.ContainsCollection:
                return Written(new Containing(_facade.ContainsCollection(question.Name!, question.Key!)));
            default:
                throw new NotSupportedException(NotUnderstood);
        }
    }

    private RegionInfo? DescribeRegion(string name) =>
        _facade.GetRegions().FirstOrDefault(region => region.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    private sealed record Outcome(JsonNode? Answer, string? Refusal);

    private sealed record RegionName(string Name, RegionKind Kind);

    private sealed record Containing([property: Total(Total.Largest)] bool Contains);

    private sealed record Counting([property: Total(Total.Largest)] bool Enabled);
}
