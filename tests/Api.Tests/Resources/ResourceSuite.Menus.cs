using System.Globalization;
using Domain;

namespace Api.Tests.Resources;

public abstract partial class ResourceSuite
{
    [SkippableFact]
    public async Task Linking_and_unlinking_are_idempotent_and_show_from_both_sides()
    {
        var (restaurant, item) = (await Api.AddRestaurant(), await Api.AddMenuItem());
        var link = $"{restaurant.Location}/menu/{item.Id}";

        Assert.All(await Task.WhenAll(Api.Put(link), Api.Put(link), Api.Put(link)), reply => reply.Is(204));
        Assert.Equal([item.Id], (await Api.Get($"{restaurant.Location}/menu")).Items<int>("id"));
        Assert.Equal([restaurant.Id], (await Api.Get($"{item.Location}/restaurants")).Items<int>("id"));

        Assert.All(await Task.WhenAll(Api.Delete(link), Api.Delete(link)), reply => reply.Is(204));
        Assert.Empty((await Api.Get($"{restaurant.Location}/menu")).Items<int>("id"));
        Assert.Empty((await Api.Get($"{item.Location}/restaurants")).Items<int>("id"));

        (await Api.Put($"{restaurant.Location}/menu/0")).IsProblem(404);
        (await Api.Put($"/api/restaurants/0/menu/{item.Id}")).IsProblem(404);
    }

    [SkippableFact]
    public async Task Deleting_either_side_of_a_link_leaves_the_other()
    {
        var restaurant = await Api.AddRestaurant();
        var (dropped, kept) = (await Api.AddMenuItem(1, restaurant), await Api.AddMenuItem(1, restaurant));

        (await Api.Delete(dropped.Location)).Is(204);
        Assert.Equal([kept.Id], (await Api.Get($"{restaurant.Location}/menu")).Items<int>("id"));

        (await Api.Delete(restaurant.Location)).Is(204);
        Assert.Empty((await Api.Get($"{kept.Location}/restaurants")).Is(200).Items<int>("id"));
    }

    [SkippableTheory]
    [InlineData("1.00", "0.5", "1.01")]
    [InlineData("0.29", "50", "0.44")]
    [InlineData("0.25", "-50", "0.13")]
    [InlineData("1.15", "10", "1.27")]
    [InlineData("4.00", "25", "5.00")]
    [InlineData("99999999.99", "-0.0001", "99999899.99")]
    public async Task A_bulk_price_change_rounds_half_away_from_zero_on_one_menu(string price, string percent, string changed)
    {
        var restaurant = await Api.AddRestaurant();
        var (item, elsewhere) = (await Api.AddMenuItem(decimal.Parse(price, CultureInfo.InvariantCulture), restaurant), await Api.AddMenuItem(3));
        await Api.Get(item.Location);

        var reply = await Api.Post("/api/menu-items/bulk-price", $$"""{"percent":{{percent}},"restaurantId":{{restaurant.Id}}}""");

        Assert.Equal(1, (int)reply.Is(200)["updated"]);
        var after = await Api.Get(item.Location);
        Assert.Equal((changed, 2), (after["price"].ToJsonString(), after.Version));
        Assert.Equal(elsewhere.Text, (await Api.Get(elsewhere.Location)).Text);
    }

    [SkippableFact]
    public async Task A_bulk_price_change_without_a_restaurant_reaches_every_item()
    {
        var item = await Api.AddMenuItem(10);
        var total = (int)(await Api.Get("/api/menu-items"))["total"];

        Assert.Equal(total, (int)(await Api.Post("/api/menu-items/bulk-price", new { percent = -10 })).Is(200)["updated"]);
        Assert.Equal(9, (decimal)(await Api.Get(item.Location))["price"]);
    }

    [SkippableFact]
    public async Task A_bulk_price_change_that_cannot_be_made_changes_nothing()
    {
        var dear = await Api.AddMenuItem(MenuItem.MaxPrice);

        (await Api.Post("/api/menu-items/bulk-price", new { percent = 1000 })).IsProblem(400, "percent");
        (await Api.Post("/api/menu-items/bulk-price", new { percent = -1, restaurantId = 0 })).IsProblem(400, "restaurantId");
        Assert.Equal(dear.Text, (await Api.Get(dear.Location)).Text);
    }

    [SkippableFact]
    public async Task Price_filters_compare_numbers_and_include_their_bounds()
    {
        foreach (var price in new[] { 9999.99m, 10000m, 10000.01m })
        {
            await Api.AddMenuItem(price);
        }

        Assert.Equal([9999.99m, 10000m], (await Api.Get("/api/menu-items?minPrice=9999.99&maxPrice=10000")).Items<decimal>("price"));
        Assert.Equal([10000m], (await Api.Get("/api/menu-items?minPrice=9999.991&maxPrice=10000.009")).Items<decimal>("price"));
        Assert.Empty((await Api.Get("/api/menu-items?minPrice=1e25")).Is(200).Items<decimal>("price"));
    }

    [SkippableFact]
    public async Task A_country_is_keyed_by_its_code_in_any_case_and_cannot_change()
    {
        var code = $"{Service.NewCode()}?#%";
        var country = await Api.AddCountry(code);

        Assert.Equal(code, (string)(await Api.Get(country.Location))["code"]);
        Assert.Equal(country.Text, (await Api.Get(country.Location.ToUpperInvariant())).Text);
        (await Api.Post("/api/countries", new { code = code.ToUpperInvariant(), name = "Twin" })).IsProblem(409, "code");
        (await Api.Put(country.Location, country.Json)).IsProblem(405);

        (await Api.Delete(country.Location.ToUpperInvariant())).Is(204);
        (await Api.Get(country.Location)).IsProblem(404);
    }

    [SkippableFact]
    public async Task Countries_are_listed_in_one_order()
    {
        var prefix = Service.NewCode();
        string[] ordered = [$"{prefix}-z", $"{prefix}1", $"{prefix}_", $"{prefix}a", $"{prefix}B", $"{prefix}c"];
        foreach (var code in ordered.Reverse())
        {
            await Api.AddCountry(code);
        }

        Assert.Equal(ordered, (await Api.Get("/api/countries?pageSize=500")).Items<string>("code").Where(code => code.StartsWith(prefix, StringComparison.Ordinal)));
    }

    [SkippableFact]
    public async Task A_restaurant_takes_its_countrys_spelling_and_outlives_it()
    {
        var code = Service.NewCode();
        (await Api.Post("/api/restaurants", new { name = "Nowhere", countryCode = code })).IsProblem(400, "countryCode");

        var country = await Api.AddCountry(code);
        var restaurant = await Api.AddRestaurant(code.ToUpperInvariant());
        Assert.Equal(code, (string)(await Api.Get(restaurant.Location))["countryCode"]);

        (await Api.Delete(country.Location)).Is(204);
        var after = await Api.Get(restaurant.Location);
        Assert.Null(after["countryCode"]);
        Assert.Equal(2, after.Version);
    }
}
