using Api.Http;
using Api.Input;
using Domain;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace Api.Resources;

internal static class RestaurantEndpoints
{
    private const string Path = "/api/restaurants";

    public static void MapRestaurants(this IEndpointRouteBuilder app)
    {
        var (reads, writes) = app.MapResource(Path, "Restaurants");
        reads.MapGet("", List).WithSummary("List restaurants");
        reads.MapGet("/{id:int}", Get).WithSummary("Read a restaurant");
        reads.MapGet("/{id:int}/menu", ListMenu).WithSummary("List the items on a restaurant's menu");
        writes.MapPost("", Create).WithSummary("Add a restaurant");
        writes.MapPut("/{id:int}", Update).WithSummary("Replace a restaurant").Conditional();
        writes.MapDelete("/{id:int}", Delete).WithSummary("Delete a restaurant; its menu items stay").Conditional();
        writes.MapPut("/{id:int}/menu/{itemId:int}", Link).WithSummary("Put an item on the menu, unless it is there");
        writes.MapDelete("/{id:int}/menu/{itemId:int}", Unlink).WithSummary("Take an item off the menu, if it is there");
    }

    private static Task<Ok<PageResponse<RestaurantResponse>>> List(
        Paging paging, Sorting<RestaurantResponse> sorting, AppDb db, CancellationToken aborted) =>
        paging.OfQueryAsync(sorting.Apply(db.Restaurants, r => r.Id, db.BinaryCollation), RestaurantResponse.From, aborted);

    private static async Task<Results<Ok<RestaurantResponse>, StatusCodeHttpResult>> Get(int id, AppDb db, HttpContext http) =>
        http.OkOrNotModified(RestaurantResponse.From(await db.Restaurants.RequireAsync(id, http.RequestAborted)));

    private static Task<Ok<PageResponse<MenuItemResponse>>> ListMenu(
        int id, Paging paging, Sorting<MenuItemResponse> sorting, AppDb db, CollectionPager pager, CancellationToken aborted)
    {
        return pager.PageAsync(("Restaurant.Menu", id), paging, sorting, db, LoadAsync, Members, MenuItemResponse.From, aborted);

        IQueryable<MenuItem> Members() => db.Restaurants.Where(r => r.Id == id).SelectMany(r => r.Menu);

        async ValueTask<ICollection<MenuItem>> LoadAsync(int _)
        {
            var restaurant = await db.Restaurants.RequireAsync(id, aborted);
            await db.Entry(restaurant).Collection(r => r.Menu).LoadAsync(aborted);
            return restaurant.Menu;
        }
    }

    private static async Task<Created<RestaurantResponse>> Create(JsonBody<RestaurantRequest> body, AppDb db, HttpContext http)
    {
        body.Value.RequireNoId();
        var restaurant = db.Add(new Restaurant()).Entity;
        await SaveAsync(db, body.Value, restaurant);
        return http.Created(Path, RestaurantResponse.From(restaurant));
    }

    private static async Task<Ok<RestaurantResponse>> Update(int id, JsonBody<RestaurantRequest> body, AppDb db, HttpContext http) =>
        http.Updated(RestaurantResponse.From(await db.Restaurants.UpdateAsync(id, body.Value, http.Request, restaurant => SaveAsync(db, body.Value, restaurant))));

    private static Task<NoContent> Delete(int id, AppDb db, HttpRequest request) => db.DeleteAsync<Restaurant>(id, request);

    private static async Task<NoContent> Link(int id, int itemId, AppDb db)
    {
        if (await FindLinkAsync(db, id, itemId) is null)
        {
            db.Add(new MenuLink { RestaurantId = id, MenuItemId = itemId });
            try
            {
                await db.SaveChangesAsync().Refusing(
                    DatabaseFault.MissingReference, () => new ProblemException(StatusCodes.Status404NotFound, "The restaurant or the menu item has just been deleted."));
            }
            catch (DbUpdateException exception) when (exception.Fault() == DatabaseFault.Duplicate)
            {
                // Another process linked them first, which is all that was asked for.
            }
        }

        return TypedResults.NoContent();
    }

    private static async Task<NoContent> Unlink(int id, int itemId, AppDb db)
    {
        if (await FindLinkAsync(db, id, itemId) is { } link)
        {
            db.Remove(link);
            try
            {
                await db.SaveChangesAsync();
            }
            catch (DbUpdateConcurrencyException)
            {
                // Another process unlinked them first, which is all that was asked for.
            }
        }

        return TypedResults.NoContent();
    }

    private static async Task<MenuLink?> FindLinkAsync(AppDb db, int id, int itemId)
    {
        await db.Restaurants.RequireAsync(id);
        await db.MenuItems.RequireAsync(itemId);
        return await db.MenuLinks.FindAsync(id, itemId);
    }

    private static async Task SaveAsync(AppDb db, RestaurantRequest request, Restaurant restaurant)
    {
        // Looked up so that the restaurant holds the code as the country spells it.
        var country = request.CountryCode is { } code
            ? await db.Countries.FindAsync(Codes.OneSpelling(code)) ?? throw UnknownCountry()
            : null;
        restaurant.Name = request.Name;
        restaurant.CountryCode = country?.Code;
        await db.SaveChangesAsync().Refusing(DatabaseFault.MissingReference, UnknownCountry);

        ProblemException UnknownCountry() => ProblemException.UnknownReference<Country>("countryCode", $"'{request.CountryCode}'");
    }
}
