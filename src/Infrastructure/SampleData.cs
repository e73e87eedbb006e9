using Domain;

namespace Infrastructure;

/// <summary>A few made-up rows, so that a first request has something to find. Players are named for positions.</summary>
internal static class SampleData
{
    private static readonly string[] Positions = ["Pitcher", "Catcher", "Shortstop", "Outfielder"];

    public static Task AddAsync(AppDb db)
    {
        Team[] teams =
        [
            new() { Code = "HIT", Nickname = "Sample Hits", Founded = 1901 },
            new() { Code = "MIS", Nickname = "Sample Misses", Founded = 1962 },
            new() { Code = "EVI", Nickname = "Sample Evictions", Founded = 1998 },
        ];
        db.AddRange(teams);
        db.AddRange(teams.SelectMany(team => Positions.Select(position => (team, position))).Select((slot, index) => new Player
        {
            Code = $"sample{index + 1:00}",
            Name = $"Sample {slot.position} {(index / Positions.Length) + 1}",
            DateOfBirth = new DateOnly(1990 + index, index + 1, 15),
            UniformNumber = 10 + index,
            Salary = 500_000 + (index * 125_000),
            Team = slot.team,
        }));

        MenuItem[] items =
        [
            new() { Name = "Hot dog", Calories = 310, Price = 5.50m },
            new() { Name = "Pretzel", Calories = 380, Price = 4.25m },
            new() { Name = "Poutine", Calories = 740, Price = 9.00m },
            new() { Name = "Yakisoba", Calories = 560, Price = 8.75m },
            new() { Name = "Lemonade", Calories = 120, Price = 3.00m },
        ];
        db.AddRange(items);
        db.AddRange(
            new Country { Code = "US", Name = "United States" },
            new Country { Code = "CA", Name = "Canada" },
            new Country { Code = "JP", Name = "Japan" });
        db.AddRange(
            new Restaurant { Name = "Sample Grill", CountryCode = "US", Menu = { items[0], items[1], items[4] } },
            new Restaurant { Name = "Sample Diner", CountryCode = "CA", Menu = { items[0], items[2], items[4] } },
            new Restaurant { Name = "Sample Noodle Bar", CountryCode = "JP", Menu = { items[3], items[4] } });
        return db.SaveChangesAsync();
    }
}
