namespace Domain;

public sealed class MenuItem : VersionedEntity
{
    public const int MaxCalories = 100_000;
    public const int MaxPrice = 100_000_000;
    public const int PriceDecimals = 2;

    public string Name { get; set; } = "";

    public int Calories { get; set; }

    public decimal Price { get; set; }

    public ICollection<Restaurant> Restaurants { get; } = [];
}
