namespace Bullpen.Parity.Tests.Requests.Model;

/// <summary>A row that a filter or a security policy may hide.</summary>
internal abstract class OfficeRow
{
    public int Id { get; set; }

    public string Name { get; set; }

    public int Tenant { get; set; }

    public bool Deleted { get; set; }

    public override string ToString() => $"{GetType().Name} {Id} '{Name}' of tenant {Tenant}{(Deleted ? " deleted" : "")}";
}

internal sealed class Team : OfficeRow
{
    public List<Worker> Workers { get; } = [];
}

internal sealed class Skill : OfficeRow
{
    public List<Worker> Workers { get; } = [];
}

internal sealed class Worker : OfficeRow
{
    public string Code { get; set; }

    public int Pay { get; set; }

    public DateTime Hired { get; set; } = DateTime.UnixEpoch;

    public int TeamId { get; set; }

    public Team Team { get; set; }

    public List<Skill> Skills { get; } = [];

    public override string ToString() => $"{base.ToString()} code {Code} pay {Pay} team {TeamId}";
}

/// <summary>Its table exists only in a session that has made or attached one.</summary>
internal sealed class Candidate
{
    public int Id { get; set; }
}
