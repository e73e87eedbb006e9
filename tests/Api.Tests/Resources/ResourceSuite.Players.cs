using Domain;
using Infrastructure;
using Microsoft.EntityFrameworkCore;

namespace Api.Tests.Resources;

public abstract partial class ResourceSuite
{
    [SkippableFact]
    public async Task Every_field_of_a_player_survives_at_its_limits()
    {
        var body = new { code = Service.NewCode().PadRight(64, '~'), name = new string('é', 200), dateOfBirth = "0001-01-01", uniformNumber = 999, salary = Player.MaxSalary };
        var read = await Api.Get((await Api.Post("/api/players", body)).Is(201).Location);

        Assert.Equal(
            (body.code, body.name, body.dateOfBirth, body.uniformNumber, body.salary),
            ((string)read["code"], (string)read["name"], (string)read["dateOfBirth"], (int)read["uniformNumber"], (long)read["salary"]));
    }

    [SkippableTheory, InlineData("0001-01-01", "-infinity"), InlineData("9999-12-31", "infinity")]
    public async Task The_calendars_ends_come_back_though_postgresql_holds_them_as_infinite(string day, string onPostgreSql)
    {
        var player = (await Api.Post("/api/players", new { code = Service.NewCode(), name = "Ageless", dateOfBirth = day })).Is(201);

        await AssertRead(player.Location, player.Text, statements: 1);
        await WithContext(async db => Assert.Equal(
            [db.Database.IsNpgsql() ? onPostgreSql : day],
            await db.Database.SqlQuery<string>($"SELECT CAST(date_of_birth AS varchar(10)) FROM players WHERE id = {player.Id}").ToListAsync()));
    }

    [SkippableTheory, InlineData("teams"), InlineData("players")]
    public async Task Codes_are_found_and_unique_without_regard_to_case(string resource)
    {
        var row = await Add(resource);
        var upper = ((string)row["code"]).ToUpperInvariant();
        Assert.Equal(row.Text, (await Api.Get($"/api/{resource}/by-code/{upper}")).Text);
        (await Api.Get($"/api/{resource}/by-code/{upper}%20")).IsProblem(404);
        (await Api.Get($"/api/{resource}/by-code/c%25")).IsProblem(404);

        var twin = row.Json.AsObject();
        twin.Remove("id");
        twin["code"] = upper;
        (await Api.Post($"/api/{resource}", twin)).IsProblem(409, "code");
    }

    [SkippableFact]
    public async Task A_players_code_can_change_and_a_teams_cannot()
    {
        var (player, other, team) = (await Api.AddPlayer(), await Api.AddPlayer(), await Api.AddTeam());
        var code = Service.NewCode();

        (await Api.Put(player.Location, new { code = (string)other["code"], name = "Taken" })).IsProblem(409, "code");
        (await Api.Put(player.Location, new { code, name = "Renamed" })).Is(200);
        Assert.Equal(player.Id, (await Api.Get($"/api/players/by-code/{code}")).Id);
        (await Api.Get($"/api/players/by-code/{player["code"]}")).IsProblem(404);

        (await Api.Put(team.Location, new { code, nickname = "Renamed", founded = 1900 })).IsProblem(400, "code");
        Assert.Equal(team.Text, (await Api.Get(team.Location)).Text);

        var respelt = await Api.Put(team.Location, new { code = ((string)team["code"]).ToUpperInvariant(), nickname = "Renamed", founded = 1900 });
        Assert.Equal(((string)team["code"], "Renamed"), ((string)respelt.Is(200)["code"], (string)respelt["nickname"]));
    }

    [SkippableFact]
    public async Task An_unknown_team_is_refused_and_changes_nothing()
    {
        var player = await Api.AddPlayer();
        var body = new { code = Service.NewCode(), name = "Nobody's", teamId = int.MaxValue };

        (await Api.Post("/api/players", body)).IsProblem(400, "teamId");
        (await Api.Put(player.Location, body)).IsProblem(400, "teamId");
        Assert.Equal(player.Text, (await Api.Get(player.Location)).Text);
    }

    [SkippableTheory]
    [InlineData("ÉLAN", "Élan vital", "Elan vital")]
    [InlineData("пит", "ПИТЧЕР", "кетчер")]
    [InlineData("ΝΊΚΟΣ", "Νίκος", "Νίκη")]
    [InlineData("νίκοσ", "Νίκος", "Νίκη")]
    [InlineData("YILMAZ", "Yılmaz", "Yalmaz")]
    [InlineData("yılmaz", "YILMAZ", "YALMAZ")]
    [InlineData("ilker", "İlker", "Ülker")]
    [InlineData("0%", "100% sure", "100 sure")]
    [InlineData("a_c", "a_c", "abc")]
    [InlineData("[ab]", "x[ab]", "xa")]
    [InlineData("a.*?", "a.*?", "a.bc")]
    [InlineData(@"^\d-$", @"^\d-$", "1-")]
    [InlineData("o' -- ", "O' -- x", "o")]
    [InlineData("🙂", "a🙂", "a🙃")]
    public async Task The_name_filter_is_plain_text_in_any_case(string part, string matching, string other)
    {
        var team = await Api.AddTeam();
        await Api.AddPlayer(team.Id, name: matching);
        await Api.AddPlayer(team.Id, name: other);

        Assert.Equal([matching], (await Api.Get($"/api/players?teamId={team.Id}&name={Uri.EscapeDataString(part)}")).Is(200).Items<string>("name"));
    }

    [SkippableTheory]
    [InlineData("José Peña Ñúñez")]
    [InlineData("Jose\u0301, decomposed")]
    [InlineData("İstanbul ıſ Straße")]
    [InlineData("大谷 翔平 𠮷田")]
    [InlineData("류현진 Σίσυφος Пётр")]
    [InlineData("محمد \u200Fדוד")]
    [InlineData(" O’Neil\u00A0👨\u200D👩\u200D👧 ")]
    public async Task A_name_in_any_script_comes_back_unchanged_from_the_database_and_the_cache(string name)
    {
        var player = await Api.AddPlayer(name: name);
        var (miss, hit) = (await Api.Get(player.Location), await Api.Get(player.Location));

        Assert.Equal((name, 1, name, 0), ((string)miss["name"], miss.Statements, (string)hit["name"], hit.Statements));
        Assert.Contains(player.Id, (await Api.Get($"/api/players?name={Uri.EscapeDataString(name)}")).Items<int>("id"));
    }

    [SkippableFact]
    public async Task Adding_a_player_to_a_team_is_one_statement_from_either_side()
    {
        var created = await Api.AddTeam();
        Assert.Equal(1, (await Api.AddPlayer(created.Id)).Statements);

        foreach (var add in new Action<AppDb, Team, Player>[] { (_, team, player) => team.Players.Add(player), (db, team, player) => db.Add(player).Entity.Team = team })
        {
            await WithContext(async db =>
            {
                add(db, await db.Teams.FindAsync(created.Id), new Player { Code = Service.NewCode(), Name = "Signed" });
                Assert.Equal([EntityState.Unchanged, EntityState.Added], db.ChangeTracker.Entries().Select(entry => entry.State).Order());
                var statements = StatementCount.Start();
                Assert.Equal(1, await db.SaveChangesAsync());
                Assert.Equal(1, statements.Value);
            });
        }

        var roster = await Api.Get($"{created.Location}/players");
        Assert.Equal([1, 1, 1], roster.Items<int>("version"));
        Assert.Equal(1, (await Api.Get(created.Location)).Version);
    }

    [SkippableFact]
    public async Task Deleting_a_team_frees_its_players_and_raises_their_versions()
    {
        var team = await Api.AddTeam();
        var player = await Api.AddPlayer(team.Id);
        await Api.Get(player.Location);

        (await Api.Delete(team.Location)).Is(204);

        var freed = await Api.Get(player.Location);
        Assert.Null(freed["teamId"]);
        Assert.Equal(2, freed.Version);
    }

    [SkippableFact]
    public async Task A_player_signed_while_its_team_is_deleted_is_refused_or_has_its_version_raised()
    {
        var team = await Api.AddTeam();
        var signings = Enumerable.Range(0, 20).Select(_ => Api.Post("/api/players", new { code = Service.NewCode(), name = "Late", teamId = team.Id })).ToList();
        (await Api.Delete(team.Location)).Is(204);

        foreach (var signing in await Task.WhenAll(signings))
        {
            if (signing.Status == 201)
            {
                Assert.Equal(2, (await Api.Get(signing.Location)).Version);
            }
            else
            {
                signing.IsProblem(400, "teamId");
            }
        }
    }

    [SkippableTheory]
    [InlineData(10, "5", 11)]
    [InlineData(50, "5", 53)]
    [InlineData(50, "-5", 48)]
    [InlineData(1_000_000, "0.0001", 1_000_001)]
    [InlineData(Player.MaxSalary, "-100", 0)]
    public async Task A_raise_rounds_half_away_from_zero_and_touches_only_the_teams_salaries(long salary, string percent, long raised)
    {
        var team = await Api.AddTeam();
        var (paid, unpaid, outsider) = (await Api.AddPlayer(team.Id, salary), await Api.AddPlayer(team.Id), await Api.AddPlayer(salary: salary));
        await Api.Get(paid.Location);

        Assert.Equal(1, (int)(await Api.Post($"{team.Location}/raise", $$"""{"percent":{{percent}}}""")).Is(200)["updated"]);

        var after = await Api.Get(paid.Location);
        Assert.Equal((raised, 2), ((long)after["salary"], after.Version));
        Assert.Equal(unpaid.Text, (await Api.Get(unpaid.Location)).Text);
        Assert.Equal(outsider.Text, (await Api.Get(outsider.Location)).Text);
        Assert.Equal($$"""{"teamId":{{team.Id}},"players":2,"total":{{raised}}}""", (await Api.Get($"{team.Location}/payroll")).Text);
    }

    [SkippableFact]
    public async Task A_raise_past_the_largest_salary_changes_nothing()
    {
        var team = await Api.AddTeam();
        var modest = await Api.AddPlayer(team.Id, 100);
        await Api.AddPlayer(team.Id, Player.MaxSalary);

        (await Api.Post($"{team.Location}/raise", new { percent = 1000 })).IsProblem(400, "percent");
        Assert.Equal(modest.Text, (await Api.Get(modest.Location)).Text);
    }

    [SkippableFact]
    public async Task An_empty_team_has_a_payroll_of_nothing_and_an_unknown_one_has_none()
    {
        var payroll = await Api.Get($"{(await Api.AddTeam()).Location}/payroll");
        Assert.Equal((0, 0), ((int)payroll["players"], (int)payroll["total"]));

        (await Api.Get("/api/teams/0/payroll")).IsProblem(404);
        (await Api.Get("/api/teams/0/players")).IsProblem(404);
        (await Api.Post("/api/teams/0/raise", new { percent = 1 })).IsProblem(404);
    }

    [SkippableFact]
    public async Task A_batch_is_all_or_nothing_and_names_the_item_at_fault()
    {
        var (team, existing) = (await Api.AddTeam(), await Api.AddPlayer());
        var good = Enumerable.Range(0, 1200).Select(i => new { code = Service.NewCode(), name = $"Batch {i}", teamId = team.Id }).ToArray();
        Task<Reply> With(string code, int teamId) => Api.Post("/api/players/batch", good.Append(new { code, name = "Last", teamId }));

        (await With(((string)existing["code"]).ToUpperInvariant(), team.Id)).IsProblem(409, "[1200].code");
        (await With(good[0].code.ToUpperInvariant(), team.Id)).IsProblem(409, "[1200].code");
        (await With(Service.NewCode(), int.MaxValue)).IsProblem(400, "[1200].teamId");
        Assert.Equal(0, (int)(await Api.Get($"/api/players?teamId={team.Id}"))["total"]);

        Assert.Equal(1201, (int)(await With(Service.NewCode(), team.Id)).Is(201)["created"]);
        Assert.Equal(1201, (int)(await Api.Get($"/api/players?teamId={team.Id}"))["total"]);
    }
}
