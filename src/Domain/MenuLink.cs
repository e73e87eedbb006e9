namespace Domain;

/// <summary>Puts one item on one restaurant's menu.</summary>
public sealed class MenuLink
{
    public int RestaurantId { get; init; }

    public int MenuItemId { get; init; }
}
