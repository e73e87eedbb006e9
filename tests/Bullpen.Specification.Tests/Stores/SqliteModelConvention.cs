using Microsoft.EntityFrameworkCore.ChangeTracking;
using Microsoft.EntityFrameworkCore.Metadata;
using Microsoft.EntityFrameworkCore.Metadata.Builders;
using Microsoft.EntityFrameworkCore.Metadata.Conventions;
using Microsoft.EntityFrameworkCore.Metadata.Conventions.Infrastructure;
using Microsoft.EntityFrameworkCore.ValueGeneration;

namespace Bullpen.Specification.Tests.Stores;

/// <summary>Supplies the generated values that the suites' models leave to each provider.</summary>
internal sealed class SqliteModelConvention : IConventionSetPlugin, IModelFinalizingConvention
{
    public ConventionSet ModifyConventions(ConventionSet conventionSet)
    {
        conventionSet.ModelFinalizingConventions.Add(this);
        return conventionSet;
    }

    public void ProcessModelFinalizing(IConventionModelBuilder modelBuilder, IConventionContext<IConventionModelBuilder> context)
    {
        foreach (var entity in modelBuilder.Metadata.GetEntityTypes().Where(entity => !entity.IsMappedToJson()))
        {
            foreach (var property in entity.GetDeclaredProperties())
            {
                if (entity.IsOwned() && IsGeneratedKeyPart(property))
                {
                    property.Builder.HasValueGenerator((_, _) => new Counter());
                }
                else if (property.Name == "Payload" && entity.Name.EndsWith("SelfPayload", StringComparison.Ordinal))
                {
                    property.Builder.HasDefaultValueSql("CURRENT_TIMESTAMP");
                }
                else if (property.Name == "Payload" && entity.Name.Contains("ThreePayloadFull", StringComparison.Ordinal))
                {
                    property.Builder.HasDefaultValue("Generated");
                }
            }
        }
    }

    // SQLite generates only keys of one column.
    private static bool IsGeneratedKeyPart(IConventionProperty property) =>
        property.ClrType == typeof(int) && property.ValueGenerated == ValueGenerated.OnAdd && property.FindContainingPrimaryKey()?.Properties.Count > 1 && !property.IsForeignKey();

    private sealed class Counter : ValueGenerator<int>
    {
        private int _last;

        public override bool GeneratesTemporaryValues => false;

        public override int Next(EntityEntry entry) => Interlocked.Increment(ref _last);
    }
}
