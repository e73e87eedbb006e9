using Api.Input;
using Domain;

namespace Api.Resources;

internal sealed record CountryRequest
{
    [Needed, Code]
    public string Code { get; init; } = null!;

    [Needed, Name]
    public string Name { get; init; } = null!;
}

internal sealed record CountryResponse(string Code, string Name)
{
    public static CountryResponse From(Country country) => new(country.Code, country.Name);
}
