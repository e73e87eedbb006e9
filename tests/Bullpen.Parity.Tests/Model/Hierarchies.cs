namespace Bullpen.Parity.Tests.Model;

[PrimaryKey(nameof(Id))]
public abstract class Payment : Row
{
    public int Id { get; set; }
    public decimal Amount { get; set; }
    public int OrderId { get; set; }
    public Order Order { get; set; }
}

public sealed class CardPayment : Payment
{
    public string Holder { get; set; }
}

public sealed class CashPayment : Payment
{
    public int Coins { get; set; }
}

[PrimaryKey(nameof(Id))]
public class Employee : Row
{
    public int Id { get; set; }
    public string Name { get; set; }
    public List<Order> Sales { get; set; } = [];
    public List<Asset> Assets { get; set; } = [];
}

public sealed class Manager : Employee
{
    public int Bonus { get; set; }
}

[PrimaryKey(nameof(Id))]
public abstract class Asset : Row
{
    public int Id { get; set; }
    public string Label { get; set; }
    public int? KeeperId { get; set; }
    public Employee Keeper { get; set; }
}

public sealed class Van : Asset
{
    public int Seats { get; set; }
}

public sealed class Shelf : Asset
{
    public double Length { get; set; }
}
