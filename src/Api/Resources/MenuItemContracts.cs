using System.ComponentModel;
using Api.Http;
using Api.Input;
using Bullpen.JsonInput;
using Domain;

namespace Api.Resources;

internal sealed record MenuItemRequest : RowRequest
{
    [Needed, Name]
    public string Name { get; init; } = null!;

    [Needed, Number(0, MenuItem.MaxCalories)]
    public int? Calories { get; init; }

    [Needed, Number(0, MenuItem.MaxPrice, MenuItem.PriceDecimals)]
    public decimal? Price { get; init; }
}

internal sealed record MenuItemResponse(int Id, string Name, int Calories, decimal Price, int Version) : IVersionedResponse
{
    // Adding 0.00 writes 9 as 9.00 whichever database it came from.
    public static MenuItemResponse From(MenuItem item) =>
        new(item.Id, item.Name, item.Calories, decimal.Round(item.Price + 0.00m, MenuItem.PriceDecimals, MidpointRounding.AwayFromZero), item.Version);
}

internal sealed record BulkPriceRequest : PercentRequest
{
    [NotBlank, Description("Change only the items on this restaurant's menu. Without it, every item changes.")]
    public int? RestaurantId { get; init; }
}

internal sealed record MenuItemFilter(
    decimal? MinPrice, decimal? MaxPrice, [property: Description("Only the items on this restaurant's menu.")] int? RestaurantId)
    : IQueryParameters
{
    public static ValueTask<MenuItemFilter?> BindAsync(HttpContext http) => new(new MenuItemFilter(
        FitToColumn(http.Request.Number("minPrice"), MidpointRounding.ToPositiveInfinity),
        FitToColumn(http.Request.Number("maxPrice"), MidpointRounding.ToNegativeInfinity),
        http.Request.Whole("restaurantId")));

    // SQL Server gives a parameter the precision of its column, so a bound becomes an equivalent one that fits.
    private static decimal? FitToColumn(decimal? bound, MidpointRounding inward) =>
        bound is { } value ? decimal.Round(Math.Clamp(value, -1, MenuItem.MaxPrice + 1), MenuItem.PriceDecimals, inward) : null;
}
