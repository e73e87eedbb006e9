// Otherwise EF takes every text and every reference to be required.
#nullable disable

namespace Bullpen.Parity.Tests.Survival.Model;

public enum Grade
{
    Low,
    Middle,
    High,
}

public readonly record struct Serial(int Number);

/// <summary>Its key ignores case.</summary>
public sealed class District
{
    public string Id { get; set; }

    public int Rank { get; set; }

    public List<Owner> Owners { get; } = [];
}

public sealed class Owner
{
    public int Id { get; set; }

    public string Code { get; set; }

    public string DistrictId { get; set; }

    public int Zone { get; set; }

    public int Rank { get; set; }

    public Place Place { get; set; } = new();

    public District District { get; set; }

    public Blurb Blurb { get; set; }

    public Card Card { get; set; }

    public List<Item> Items { get; } = [];

    public List<Note> Notes { get; } = [];

    public List<Person> People { get; } = [];

    public List<Vehicle> Vehicles { get; } = [];
}

public sealed class Place
{
    public int Street { get; set; }
}

/// <summary>An optional part of its owner's row.</summary>
public sealed class Blurb
{
    public int Id { get; set; }

    public int Words { get; set; }

    public Owner Owner { get; set; }
}

public sealed class Card
{
    public Guid Id { get; set; }

    public int? OwnerId { get; set; }

    public int Rank { get; set; }

    public Owner Owner { get; set; }

    public List<Visit> Visits { get; } = [];
}

public sealed class Visit
{
    public int Id { get; set; }

    public int Day { get; set; }
}

public sealed class Item
{
    public int Id { get; set; }

    public int OwnerId { get; set; }

    public int? ParentId { get; set; }

    public int? KeeperId { get; set; }

    public int? Zone { get; set; }

    public Grade Grade { get; set; }

    public int Rank { get; set; }

    /// <summary>Computed from the rank and indexed, so that a row changes its group by an update of another column.</summary>
    public int Tier { get; set; }

    public Owner Owner { get; set; }

    public Item Parent { get; set; }

    public Person Keeper { get; set; }

    public List<Item> Children { get; } = [];

    public List<Part> Parts { get; } = [];

    public List<Label> Labels { get; } = [];
}

public sealed class Part
{
    public int ItemId { get; set; }

    public int Number { get; set; }

    public int? MakerId { get; set; }

    public int? Rank { get; set; }

    public Item Item { get; set; }

    public Owner Maker { get; set; }

    public List<Mark> Marks { get; } = [];
}

/// <summary>Refers to a composite key, to an alternate key, and to a hierarchy that no constraint can refer to.</summary>
public sealed class Mark
{
    public int Id { get; set; }

    public int? PartItemId { get; set; }

    public int? PartNumber { get; set; }

    public string LabelCode { get; set; }

    public int? VehicleId { get; set; }

    public int Rank { get; set; }

    public Part Part { get; set; }

    public Label Label { get; set; }

    public Vehicle Vehicle { get; set; }
}

public sealed class Label
{
    public Serial Id { get; set; }

    public string Code { get; set; }

    public int TenantId { get; set; }

    public int Rank { get; set; }

    public List<Item> Items { get; } = [];

    public List<Mark> Marks { get; } = [];
}

public sealed class ItemLabel
{
    public int ItemId { get; set; }

    public Serial LabelId { get; set; }
}
