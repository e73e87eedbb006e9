namespace Api.Tests.Resources;

public abstract partial class ResourceSuite
{
    [SkippableTheory]
    [InlineData("/api/teams/{team}", "Team")]
    [InlineData("/api/teams/by-code/{teamCode}", "Team-by-Code")]
    [InlineData("/api/players/by-code/{playerCode}", "Player-by-Code")]
    [InlineData("/api/teams/{team}/players", "Team.Players")]
    [InlineData("/api/restaurants/{restaurant}/menu", "Restaurant.Menu")]
    [InlineData("/api/menu-items/{item}/restaurants", "MenuItem.Restaurants")]
    [InlineData("/api/teams/{team}/payroll", "payroll")]
    [InlineData("/api/players?teamId={team}", "queries")]
    public async Task A_read_is_served_from_its_region(string route, string region)
    {
        var (team, restaurant) = (await Api.AddTeam(), await Api.AddRestaurant());
        var (player, item) = (await Api.AddPlayer(team.Id, 100), await Api.AddMenuItem(1, restaurant));
        var path = route.Replace("{team}", $"{team.Id}").Replace("{restaurant}", $"{restaurant.Id}").Replace("{item}", $"{item.Id}")
            .Replace("{teamCode}", (string)team["code"]).Replace("{playerCode}", (string)player["code"]);
        (await Api.Delete($"/api/players/{(await Api.AddPlayer(team.Id, 1)).Id}")).Is(204);
        var first = (await Api.Get(path)).Is(200);
        await AssertRead(path, first.Text, statements: 0);

        (await Api.Post($"/api/cache/evict/{region}")).Is(200);

        // A player was just deleted, so each query on a team's players first takes a census of them. A list is two queries.
        await AssertRead(path, first.Text, statements: region switch { "queries" => 4, "payroll" => 2, _ => 1 });
    }

    [SkippableTheory, InlineData("teams"), InlineData("players")]
    public async Task All_spellings_of_a_code_share_an_entry_that_outlives_writes_to_other_rows(string resource)
    {
        var (row, other) = (await Add(resource), await Add(resource));
        var code = (string)row["code"];
        await AssertRead($"/api/{resource}/by-code/{code}", row.Text, statements: 1);

        (await Api.Put(other.Location, Renamed(other, "Changed"))).Is(200);

        await AssertRead($"/api/{resource}/by-code/{code.ToUpperInvariant()}", row.Text, statements: 0);
    }

    [SkippableFact]
    public async Task A_signing_ends_its_teams_roster_and_no_other()
    {
        var (team, other) = (await Api.AddTeam(), await Api.AddTeam());
        await Api.AddPlayer(other.Id);
        await Api.Get($"{team.Location}/players");
        var roster = await Api.Get($"{other.Location}/players");

        await Api.AddPlayer(team.Id);

        Assert.False((bool)(await Api.AsAdmin(HttpMethod.Get, $"/api/cache/collections/Team.Players/{team.Id}"))["contains"]);
        Assert.True((bool)(await Api.AsAdmin(HttpMethod.Get, $"/api/cache/collections/Team.Players/{other.Id}"))["contains"]);
        await AssertRead($"{other.Location}/players", roster.Text, statements: 0);
    }

    // On a database of its own, so that every list is short and the ids of rows yet to be made are known.
    [SkippableFact]
    public async Task After_every_kind_of_write_each_read_matches_an_uncached_service_and_then_sends_no_sql()
    {
        var settings = await fixture.CreateDatabaseAsync();
        await using var api = await Service.StartAsync([.. settings, "Database:SampleData=true"]);
        await using var uncached = await Service.StartAsync([.. settings, $"DataDirectory={api.DataDirectory}", "Cache:Enabled=false"]);
        string[] reads =
        [
            "teams", "teams?page=2&pageSize=2", "teams?page=9", "teams/1", "teams/4", "teams/by-code/hit", "teams/by-code/New",
            "teams/1/players", "teams/1/players?page=2&pageSize=2", "teams/2/players", "teams/4/players", "teams/1/payroll", "teams/2/payroll", "teams/4/payroll",
            "players", "players?teamId=1", "players?name=PITCH", "players?teamId=2&name=new", "players/1", "players/13", "players/14",
            "players/by-code/Sample01", "players/by-code/rookie", "players/by-code/BATCHED",
            "restaurants", "restaurants/1", "restaurants/4", "restaurants/1/menu", "restaurants/2/menu", "restaurants/4/menu",
            "menu-items", "menu-items?minPrice=5", "menu-items?minPrice=4&maxPrice=9", "menu-items/1", "menu-items/6", "menu-items/1/restaurants", "menu-items/6/restaurants",
            "countries", "countries/US", "countries/us", "countries/MX", "countries/mx",
        ];
        (string Request, object Body)[] writes =
        [
            ("POST teams", new { code = "NEW", nickname = "Newcomers", founded = 2000 }),
            ("PUT teams/1", new { code = "HIT", nickname = "Renamed", founded = 1901 }),
            ("POST players", new { code = "Rookie", name = "New Pitcher", salary = 10, teamId = 4 }),
            ("POST players/batch", new[] { new { code = "batched", name = "New Catcher", salary = 20, teamId = 2 } }),
            ("PUT players/1", new { code = "moved", name = "Moved", salary = 30, teamId = 2 }),
            ("PUT players/13", new { code = "sample01", name = "New Owner", salary = 40, teamId = 1 }),
            ("POST teams/2/raise", new { percent = 10 }),
            ("DELETE players/13", null),
            ("DELETE teams/1", null),
            ("POST countries", new { code = "MX", name = "Mexico" }),
            ("POST restaurants", new { name = "Cantina", countryCode = "mx" }),
            ("PUT restaurants/1", new { name = "Renamed", countryCode = "US" }),
            ("POST menu-items", new { name = "Taco", calories = 200, price = 6 }),
            ("PUT restaurants/4/menu/6", null),
            ("PUT restaurants/4/menu/1", null),
            ("PUT menu-items/1", new { name = "Renamed", calories = 1, price = 4.5 }),
            ("POST menu-items/bulk-price", new { percent = 100, restaurantId = 4 }),
            ("POST menu-items/bulk-price", new { percent = -50 }),
            ("DELETE restaurants/4/menu/1", null),
            ("DELETE countries/us", null),
            ("DELETE countries/MX", null),
            ("DELETE restaurants/4", null),
            ("DELETE menu-items/1", null),
        ];

        var before = await ReadAll("nothing");
        foreach (var (request, body) in writes)
        {
            var parts = request.Split(' ');
            Assert.InRange((await api.AsAdmin(HttpMethod.Parse(parts[0]), $"/api/{parts[1]}", body)).Status, 200, 204);
            var after = await ReadAll(request);
            Assert.False(before.SequenceEqual(after), $"No read shows {request}.");
            before = after;
        }

        async Task<List<string>> ReadAll(string write)
        {
            var texts = new List<string>();
            foreach (var path in reads.Select(read => $"/api/{read}"))
            {
                var (truth, first, second) = (await uncached.Get(path), await api.Get(path), await api.Get(path));
                var context = $"{path} after {write}";
                Assert.True(truth.Status is 200 or 404 && truth.Statements > 0, context);
                Assert.Equal((context, truth.Text, truth.Text, 0), (context, first.Text, second.Text, second.Statements));
                texts.Add(truth.Text);
            }

            return texts;
        }
    }
}
