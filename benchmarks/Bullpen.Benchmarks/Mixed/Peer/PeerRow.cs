namespace Bullpen.Benchmarks.Mixed.Peer;

/// <summary>The shop as NHibernate's users write it: virtual members, and lazy references in place of foreign keys.</summary>
public abstract class PeerRow
{
    public virtual int Id { get; set; }
}

public class PeerCategory : PeerRow
{
    public virtual string Name { get; set; } = "";
}

public class PeerProduct : PeerRow
{
    public virtual string Sku { get; set; } = "";

    public virtual string Name { get; set; } = "";

    public virtual string Brand { get; set; } = "";

    public virtual int Price { get; set; }

    public virtual int Stock { get; set; }

    public virtual PeerCategory Category { get; set; } = null!;

    public virtual IList<PeerReview> Reviews { get; set; } = [];
}

public class PeerCustomer : PeerRow
{
    public virtual string Email { get; set; } = "";

    public virtual string Name { get; set; } = "";

    public virtual int Visits { get; set; }

    public virtual IList<PeerOrder> Orders { get; set; } = [];

    public virtual IList<PeerReview> Reviews { get; set; } = [];
}

public class PeerOrder : PeerRow
{
    public virtual PeerCustomer Customer { get; set; } = null!;

    public virtual OrderStatus Status { get; set; }

    public virtual int PlacedOn { get; set; }

    public virtual IList<PeerLine> Lines { get; set; } = [];
}

public class PeerLine : PeerRow
{
    public virtual PeerOrder Order { get; set; } = null!;

    public virtual PeerProduct Product { get; set; } = null!;

    public virtual int Quantity { get; set; }

    public virtual int Price { get; set; }
}

public class PeerReview : PeerRow
{
    public virtual PeerProduct Product { get; set; } = null!;

    public virtual PeerCustomer Customer { get; set; } = null!;

    public virtual int Stars { get; set; }

    public virtual string Text { get; set; } = "";
}

public class PeerPromotion : PeerRow
{
    public virtual int TenantId { get; set; }

    public virtual string Title { get; set; } = "";

    public virtual int Percent { get; set; }
}
