using Api.Http;
using Api.Input;
using Domain;

namespace Api.Resources;

internal record PercentRequest
{
    [Needed, Number(PercentChange.Min, PercentChange.Max, PercentChange.Decimals)]
    public decimal? Percent { get; init; }

    public static ProblemException TooLarge(string amount, long limit) => ProblemException.BadField("percent", $"would take a {amount} past {limit}; nothing was changed");

    public PercentChange ToChange() => new(Percent!.Value);
}

internal sealed record UpdatedResponse(int Updated);
