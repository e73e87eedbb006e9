namespace Api.Tests.Resources;

/// <summary>Sorting and filtering.</summary>
public abstract partial class ResourceSuite
{
    [SkippableTheory]
    [InlineData("-salary", "Ann,bob,Émile,Zed")]
    [InlineData("salary", "bob,Émile,Ann,Zed")]
    [InlineData("+SALARY, -name", "Émile,bob,Ann,Zed")]
    [InlineData("name", "Ann,bob,Zed,Émile")]
    [InlineData("-id", "Émile,Ann,bob,Zed")]
    public async Task A_list_and_a_collection_sort_alike_with_blanks_last_and_ties_by_key(string sort, string names)
    {
        var team = await Api.AddTeam();
        await Api.AddPlayer(team.Id, salary: null, "Zed");
        await Api.AddPlayer(team.Id, salary: 9, "bob");
        await Api.AddPlayer(team.Id, salary: 10, "Ann");
        await Api.AddPlayer(team.Id, salary: 9, "Émile");

        foreach (var path in new[] { $"/api/players?teamId={team.Id}&sort={sort}", $"{team.Location}/players?sort={sort}" })
        {
            Assert.Equal(names.Split(','), (await Api.Get(path)).Is(200).Items<string>("name"));
            Assert.Equal(names.Split(',')[2..], (await Api.Get($"{path}&page=2&pageSize=2")).Items<string>("name"));
        }
    }

    [SkippableFact]
    public async Task A_sorted_list_is_cached_until_a_write_changes_its_order()
    {
        var restaurant = await Api.AddRestaurant();
        var cheap = await Api.AddMenuItem(9.5m, restaurant);
        var dear = await Api.AddMenuItem(10, restaurant);
        await Api.AddMenuItem(11, await Api.AddRestaurant());
        string[] paths = [$"/api/menu-items?restaurantId={restaurant.Id}&sort=-price", $"{restaurant.Location}/menu?sort=-price"];

        await AssertOrder(dear.Id, cheap.Id);
        (await Api.Put(cheap.Location, new { name = "n", calories = 1, price = 100 })).Is(200);
        await AssertOrder(cheap.Id, dear.Id);
        (await Api.Delete($"{restaurant.Location}/menu/{cheap.Id}")).Is(204);
        await AssertOrder(dear.Id);

        async Task AssertOrder(params int[] ids)
        {
            foreach (var path in paths)
            {
                var first = (await Api.Get(path)).Is(200);
                var second = await Api.Get(path);
                Assert.Equal(ids, first.Items<int>("id"));
                Assert.Equal((true, 0, first.Text), (first.Statements > 0, second.Statements, second.Text));
            }
        }
    }

    [SkippableFact]
    public async Task Every_field_of_every_list_sorts()
    {
        var team = await Api.AddTeam();
        await Api.AddPlayer(team.Id);
        await Api.AddCountry();
        var restaurant = await Api.AddRestaurant();
        var item = await Api.AddMenuItem(restaurant: restaurant);
        string[] lists = ["/api/teams", "/api/players", "/api/menu-items", "/api/countries", $"{item.Location}/restaurants"];

        foreach (var list in lists)
        {
            var plain = await Api.Get(list);
            foreach (var (field, _) in plain["items"][0].AsObject())
            {
                Assert.Equal((int)plain["total"], (int)(await Api.Get($"{list}?sort=-{field}")).Is(200)["total"]);
            }
        }
    }

    [SkippableFact]
    public async Task A_sorted_collection_tells_an_empty_owner_from_a_missing_one()
    {
        Assert.Empty((await Api.Get($"{(await Api.AddTeam()).Location}/players?sort=name")).Is(200).Items<int>("id"));
        (await Api.Get("/api/teams/99999/players?sort=name")).IsProblem(404);
        (await Api.Get("/api/restaurants/99999/menu?sort=name")).IsProblem(404);
    }

    [SkippableFact]
    public async Task Teams_filter_by_their_whole_code_in_any_case()
    {
        var team = await Api.AddTeam();
        await Api.AddTeam();
        var code = (string)team["code"];

        Assert.Equal([team.Id], (await Api.Get($"/api/teams?code=%20{code.ToUpperInvariant()}")).Items<int>("id"));
        Assert.Empty((await Api.Get($"/api/teams?code={code[..^1]}")).Items<int>("id"));
    }

    [SkippableTheory, InlineData("o'neil"), InlineData(" O’Neil\t"), InlineData("O`Neil\u00a0"), InlineData("ʼNEIL")]
    public async Task A_name_filter_ignores_outer_spaces_and_the_kind_of_apostrophe(string part)
    {
        var team = await Api.AddTeam();
        foreach (var name in new[] { "O'Neil", "Buck O’Neil", "ONeil", "O Neil" })
        {
            await Api.AddPlayer(team.Id, name: name);
        }

        var found = await Api.Get($"/api/players?teamId={team.Id}&name={Uri.EscapeDataString(part)}");

        Assert.Equal(["O'Neil", "Buck O’Neil"], found.Items<string>("name"));
    }

    [SkippableTheory, InlineData("Buck Rogers", "k\u00a0R"), InlineData("Buck\u00a0Rogers", "k R")]
    public async Task A_name_filter_takes_a_no_break_space_for_a_space(string name, string part)
    {
        var team = await Api.AddTeam();
        await Api.AddPlayer(team.Id, name: name);

        Assert.Equal([name], (await Api.Get($"/api/players?teamId={team.Id}&name={Uri.EscapeDataString(part)}")).Items<string>("name"));
    }

    [SkippableFact]
    public async Task A_country_is_contained_in_just_the_spellings_whose_read_would_hit()
    {
        var code = $"Ab{Service.NewCode()}";
        await Api.AddCountry(code);
        string[] spellings = [code, code.ToLowerInvariant(), code.ToUpperInvariant()];

        foreach (var first in spellings)
        {
            (await Api.Delete($"/api/cache/entities/Country/{code}")).Is(204);
            await AssertAgrees(first, isCached: false);
            foreach (var spelling in spellings)
            {
                await AssertAgrees(spelling, isCached: true);
            }
        }

        async Task AssertAgrees(string spelling, bool isCached)
        {
            var contains = (bool)(await Api.AsAdmin(HttpMethod.Get, $"/api/cache/entities/country/{spelling}"))["contains"];
            var read = (await Api.Get($"/api/countries/{spelling}")).Is(200);
            Assert.Equal((isCached, isCached, code), (contains, read.Statements == 0, (string)read["code"]));
        }
    }
}
