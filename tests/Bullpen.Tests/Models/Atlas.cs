namespace Bullpen.Tests.Models;

/// <summary>One entity for each way of mapping.</summary>
public class Atlas(DbContextOptions<Atlas> options) : DbContext(options)
{
    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        modelBuilder.Entity<Cell>().HasKey(cell => new { cell.Sheet, cell.Number });
        modelBuilder.Entity<Ticket>().Property(ticket => ticket.Id).HasConversion(id => id.Value, value => new TicketId(value));
        modelBuilder.Entity<TphBase>();
        modelBuilder.Entity<TphLeaf>();
        modelBuilder.Entity<TptBase>().UseTptMappingStrategy();
        modelBuilder.Entity<TptLeaf>();
        modelBuilder.Entity<TpcBase>().UseTpcMappingStrategy().Property(row => row.Id).ValueGeneratedNever();
        modelBuilder.Entity<TpcLeaf>();
        modelBuilder.Entity<OwnsInline>().OwnsOne(owner => owner.Part);
        modelBuilder.Entity<OwnsTable>().OwnsOne(owner => owner.Part).ToTable("Part");
        modelBuilder.Entity<OwnsJson>().OwnsOne(owner => owner.Part).ToJson();
        modelBuilder.Entity<OwnsList>().OwnsMany(owner => owner.Parts).ToTable("Parts").HasKey("Id");
        modelBuilder.Entity<OwnsJsonList>().OwnsMany(owner => owner.Parts).ToJson();
        modelBuilder.Entity<HasComplex>().ComplexProperty(owner => owner.Part).IsRequired();
        modelBuilder.Entity<HasComplexJson>().ComplexProperty(owner => owner.Part).IsRequired().ToJson();
        modelBuilder.Entity<HasBytes>();
        modelBuilder.Entity<HasList>();
        modelBuilder.Entity<HasArray>();
    }

    /// <summary>Marking changes the innermost object in place, wherever the mapping keeps it.</summary>
    public interface IMarked
    {
        int ReadMark();

        void Mark(int mark);
    }

    public readonly record struct TicketId(Guid Value);

    public abstract class Numbered
    {
        public int Id { get; set; } = 1;
    }

    public abstract class Flat : IMarked
    {
        public int Level { get; set; }
        public int ReadMark() => Level;
        public void Mark(int mark) => Level = mark;
    }

    public class Cell : Flat
    {
        public string Sheet { get; set; } = "a";
        public int Number { get; set; } = 1;
    }

    public class Ticket : Flat
    {
        public TicketId Id { get; set; } = new(new Guid("0198c1de-7b2a-4c3d-9e4f-5a6b7c8d9e0f"));
    }

    public class TphBase : Numbered;

    public class TptBase : Numbered;

    public class TpcBase : Numbered;

    public class TphLeaf : TphBase, IMarked
    {
        public int Level { get; set; }
        public int ReadMark() => Level;
        public void Mark(int mark) => Level = mark;
    }

    public class TptLeaf : TptBase, IMarked
    {
        public int Level { get; set; }
        public int ReadMark() => Level;
        public void Mark(int mark) => Level = mark;
    }

    public class TpcLeaf : TpcBase, IMarked
    {
        public int Level { get; set; }
        public int ReadMark() => Level;
        public void Mark(int mark) => Level = mark;
    }

    public class Piece
    {
        public int Level { get; set; }
    }

    public class Measure
    {
        public int Level { get; set; }
    }

    public abstract class OwnsOne : Numbered, IMarked
    {
        public Piece? Part { get; set; } = new();
        public int ReadMark() => Part.Level;
        public void Mark(int mark) => Part.Level = mark;
    }

    public class OwnsInline : OwnsOne;

    public class OwnsTable : OwnsOne;

    public class OwnsJson : OwnsOne;

    public abstract class OwnsMany : Numbered, IMarked
    {
        public List<Piece> Parts { get; set; } = [];
        public int ReadMark() => Parts.Sum(part => part.Level);
        public void Mark(int mark) => Parts.Add(new Piece { Level = mark - ReadMark() });
    }

    public class OwnsList : OwnsMany;

    public class OwnsJsonList : OwnsMany;

    public abstract class Measured : Numbered, IMarked
    {
        public Measure Part { get; set; } = new();
        public int ReadMark() => Part.Level;
        public void Mark(int mark) => Part.Level = mark;
    }

    public class HasComplex : Measured;

    public class HasComplexJson : Measured;

    public class HasBytes : Numbered, IMarked
    {
        public byte[] Levels { get; set; } = [0];
        public int ReadMark() => Levels[0];
        public void Mark(int mark) => Levels[0] = (byte)mark;
    }

    public class HasList : Numbered, IMarked
    {
        public List<int> Levels { get; set; } = [0];
        public int ReadMark() => Levels[0];
        public void Mark(int mark) => Levels[0] = mark;
    }

    public class HasArray : Numbered, IMarked
    {
        public int[] Levels { get; set; } = [0];
        public int ReadMark() => Levels[0];
        public void Mark(int mark) => Levels[0] = mark;
    }
}
