using Bullpen.Operations;
using Microsoft.AspNetCore.Http;
using static Bullpen.AspNetCore.Administration.Contracts;

namespace Bullpen.AspNetCore.Administration;

/// <summary>Answers for this node, or with <c>?nodes=all</c> for every one.</summary>
internal static class Reach
{
    public static async Task<IResult> AnswerAsync<T>(
        this AllNodes all, string? nodes, Question question, Func<T> alone, CancellationToken aborted) =>
        RequestInput.MeansAll(nodes) ? Answer(await all.AskAsync(question, aborted)) : Answer(alone());

    /// <summary>Makes a change on every node, and records where. It is not given up halfway if the caller hangs up.</summary>
    public static async Task<IResult> ChangeAsync(this AllNodes all, Question question, Action<string> record)
    {
        var survey = await all.AskAsync(question, CancellationToken.None);
        var missing = string.Join(", ", survey.Missing.Select(node => node.Node));
        record(missing.Length == 0 ? " on all nodes" : $" on all nodes but {missing}");
        return Answer(survey);
    }
}
