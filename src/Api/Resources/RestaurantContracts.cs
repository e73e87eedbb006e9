using Api.Http;
using Api.Input;
using Domain;

namespace Api.Resources;

internal sealed record RestaurantRequest : RowRequest
{
    [Needed, Name]
    public string Name { get; init; } = null!;

    [Code]
    public string? CountryCode { get; init; }
}

internal sealed record RestaurantResponse(int Id, string Name, string? CountryCode, int Version) : IVersionedResponse
{
    public static RestaurantResponse From(Restaurant restaurant) => new(restaurant.Id, restaurant.Name, restaurant.CountryCode, restaurant.Version);
}
