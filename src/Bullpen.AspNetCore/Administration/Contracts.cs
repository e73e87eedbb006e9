using System.Text.Json;
using Bullpen.Operations;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Bullpen.AspNetCore.Administration;

internal sealed record ContainsResponse(bool Contains);

internal sealed record EvictedResponse(int Evicted, IReadOnlyDictionary<string, int> Regions);

internal sealed record EvictedCountResponse(int Evicted);

internal sealed record TableList(string[] Tables);

internal sealed record StatisticsSwitch(bool? Enabled);

internal sealed record AuditRequest(int? SampleSize);

internal sealed record KeyList(IReadOnlyList<KeyInfo> Items, int Total, int Page, int PageSize);

internal static class Contracts
{
    /// <summary>The routes' own JSON settings, so that their fields are the same in every host.</summary>
    public static JsonSerializerOptions Json => NodeJson.Options;

    public static JsonHttpResult<T> Answer<T>(T value) => TypedResults.Json(value, Json);
}
