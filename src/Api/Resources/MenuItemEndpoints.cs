using Api.Http;
using Api.Input;
using Domain;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;

namespace Api.Resources;

internal static class MenuItemEndpoints
{
    private const string Path = "/api/menu-items";

    public static void MapMenuItems(this IEndpointRouteBuilder app)
    {
        var (reads, writes) = app.MapResource(Path, "Menu items");
        reads.MapGet("", List).WithSummary("List menu items");
        reads.MapGet("/{id:int}", Get).WithSummary("Read a menu item");
        reads.MapGet("/{id:int}/restaurants", ListRestaurants).WithSummary("List the restaurants that serve an item");
        writes.MapPost("", Create).WithSummary("Add a menu item");
        writes.MapPost("/bulk-price", ChangePrices).WithSummary("Change prices by a percentage, in one statement");
        writes.MapPut("/{id:int}", Update).WithSummary("Replace a menu item").Conditional();
        writes.MapDelete("/{id:int}", Delete).WithSummary("Delete a menu item, from every menu too").Conditional();
    }

    private static Task<Ok<PageResponse<MenuItemResponse>>> List(
        MenuItemFilter filter, Paging paging, Sorting<MenuItemResponse> sorting, AppDb db, CancellationToken aborted)
    {
        IQueryable<MenuItem> items = db.MenuItems;
        if (filter.MinPrice is { } min)
        {
            items = items.Where(i => i.Price >= min);
        }

        if (filter.MaxPrice is { } max)
        {
            items = items.Where(i => i.Price <= max);
        }

        if (filter.RestaurantId is { } restaurantId)
        {
            items = items.Where(i => db.MenuLinks.Any(link => link.RestaurantId == restaurantId && link.MenuItemId == i.Id));
        }

        return paging.OfQueryAsync(sorting.Apply(items, i => i.Id, db.BinaryCollation), MenuItemResponse.From, aborted);
    }

    private static async Task<Results<Ok<MenuItemResponse>, StatusCodeHttpResult>> Get(int id, AppDb db, HttpContext http) =>
        http.OkOrNotModified(MenuItemResponse.From(await db.MenuItems.RequireAsync(id, http.RequestAborted)));

    private static Task<Ok<PageResponse<RestaurantResponse>>> ListRestaurants(
        int id, Paging paging, Sorting<RestaurantResponse> sorting, AppDb db, CollectionPager pager, CancellationToken aborted)
    {
        return pager.PageAsync(("MenuItem.Restaurants", id), paging, sorting, db, LoadAsync, Members, RestaurantResponse.From, aborted);

        IQueryable<Restaurant> Members() => db.MenuItems.Where(i => i.Id == id).SelectMany(i => i.Restaurants);

        async ValueTask<ICollection<Restaurant>> LoadAsync(int _)
        {
            var item = await db.MenuItems.RequireAsync(id, aborted);
            await db.Entry(item).Collection(i => i.Restaurants).LoadAsync(aborted);
            return item.Restaurants;
        }
    }

    private static async Task<Created<MenuItemResponse>> Create(JsonBody<MenuItemRequest> body, AppDb db, HttpContext http)
    {
        body.Value.RequireNoId();
        var item = db.Add(new MenuItem()).Entity;
        await SaveAsync(db, body.Value, item);
        return http.Created(Path, MenuItemResponse.From(item));
    }

    private static async Task<Ok<UpdatedResponse>> ChangePrices(JsonBody<BulkPriceRequest> body, AppDb db)
    {
        if (body.Value.RestaurantId is { } restaurantId && await db.Restaurants.FindAsync(restaurantId) is null)
        {
            throw ProblemException.UnknownReference<Restaurant>("restaurantId", restaurantId);
        }

        return TypedResults.Ok(new UpdatedResponse(await db
            .ChangePricesAsync(body.Value.RestaurantId, body.Value.ToChange())
            .Refusing(DatabaseFault.OutOfRange, () => PercentRequest.TooLarge("price", MenuItem.MaxPrice))));
    }

    private static async Task<Ok<MenuItemResponse>> Update(int id, JsonBody<MenuItemRequest> body, AppDb db, HttpContext http) =>
        http.Updated(MenuItemResponse.From(await db.MenuItems.UpdateAsync(id, body.Value, http.Request, item => SaveAsync(db, body.Value, item))));

    private static Task<NoContent> Delete(int id, AppDb db, HttpRequest request) => db.DeleteAsync<MenuItem>(id, request);

    private static Task<int> SaveAsync(AppDb db, MenuItemRequest request, MenuItem item)
    {
        item.Name = request.Name;
        item.Calories = request.Calories!.Value;
        item.Price = request.Price!.Value;
        return db.SaveChangesAsync();
    }
}
