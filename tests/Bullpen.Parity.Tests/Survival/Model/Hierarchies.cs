// Otherwise EF takes every text and every reference to be required.
#nullable disable

namespace Bullpen.Parity.Tests.Survival.Model;

/// <summary>One table for the hierarchy.</summary>
public class Note
{
    public int Id { get; set; }

    public int? OwnerId { get; set; }

    public int Rank { get; set; }

    public Owner Owner { get; set; }
}

public sealed class Alert : Note
{
    public int? ItemId { get; set; }

    public Item Item { get; set; }
}

/// <summary>One table for each type.</summary>
public class Person
{
    public int Id { get; set; }

    public int? OwnerId { get; set; }

    public int Rank { get; set; }

    public Owner Owner { get; set; }

    public List<Item> Kept { get; } = [];
}

public sealed class Chief : Person
{
    public string DistrictId { get; set; }

    public int Zone { get; set; }

    public District District { get; set; }
}

/// <summary>One table for each concrete type.</summary>
public abstract class Vehicle
{
    public int Id { get; set; }

    public int OwnerId { get; set; }

    public int Rank { get; set; }

    public Owner Owner { get; set; }

    public List<Mark> Marks { get; } = [];
}

public sealed class Truck : Vehicle
{
    public int Zone { get; set; }
}

public sealed class Boat : Vehicle;
