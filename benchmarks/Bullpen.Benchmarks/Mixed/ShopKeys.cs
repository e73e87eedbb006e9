namespace Bullpen.Benchmarks.Mixed;

/// <summary>The keys that the load uses. It follows inserts, moves and cascades, so that no write meets a missing row.</summary>
internal sealed class ShopKeys
{
    public ShopKeys(ShopSize size, Random random)
    {
        Categories = new Table(size.Categories, random);
        Brands = new Table(size.Brands, random);
        Tenants = new Table(size.Tenants, random);
        Products = new Table(size.Products, random);
        Customers = new Table(size.Customers, random);
        Orders = new Table(size.Orders, random, Customers);
        Lines = new Table(size.Lines, random, Orders);
        Reviews = new Table(size.Reviews, random, Customers);
        Promotions = new Table(size.Promotions, random, Tenants);
    }

    public Table Categories { get; }

    public Table Brands { get; }

    public Table Tenants { get; }

    public Table Products { get; }

    public Table Customers { get; }

    public Table Orders { get; }

    public Table Lines { get; }

    public Table Reviews { get; }

    public Table Promotions { get; }

    /// <param name="rows">How many it starts with.</param>
    /// <param name="random">The load's.</param>
    /// <param name="owners">The table whose deletes cascade into this one.</param>
    internal sealed class Table(int rows, Random random, Table? owners = null)
    {
        private readonly Zipf _popular = new(rows, random.Next());
        private readonly List<int> _ownerOf = [.. Enumerable.Range(0, rows + 1).Select(id => (id % (owners?.Count ?? 1)) + 1)];
        private readonly HashSet<int> _deleted = [];

        /// <summary>Also the highest key so far.</summary>
        public int Count => _ownerOf.Count - 1;

        /// <summary>A Zipf key, whose row may have been deleted.</summary>
        public int Popular() => _popular.Next();

        public int PopularLive() => FirstLive(Popular);

        /// <summary>Any live row alike. Deletes by popularity would soon leave nothing popular to read.</summary>
        public int AnyLive() => FirstLive(() => random.Next(1, Count + 1));

        public int OwnerOf(int id) => _ownerOf[id];

        public void Move(int id, int owner) => _ownerOf[id] = owner;

        /// <summary>Returns the key that the database will give the row.</summary>
        public int Add(int owner = 0)
        {
            _ownerOf.Add(owner);
            return Count;
        }

        public int Delete()
        {
            var id = AnyLive();
            _deleted.Add(id);
            return id;
        }

        private bool IsLive(int id) => !_deleted.Contains(id) && (owners?.IsLive(_ownerOf[id]) ?? true);

        private int FirstLive(Func<int> pick)
        {
            for (var tries = 0; tries < 10_000; tries++)
            {
                var id = pick();
                if (IsLive(id))
                {
                    return id;
                }
            }

            throw new InvalidOperationException("The load has deleted nearly all rows of a table. Leave out fewer inserts.");
        }
    }
}
