using Bullpen.Tests.EntityFramework.Dependencies;
using Bullpen.Tests.EntityFramework.Planning;
using Bullpen.Tests.EntityFramework.Reads;
using Bullpen.Tests.EntityFramework.Session;
using Bullpen.Tests.EntityFramework.Writes;
using Bullpen.Tests.Operations;

namespace Bullpen.Tests.Databases;

/// <summary>The suites that all databases share, but for those that need JSON columns, lists of values or SQL that MySQL lacks.</summary>
public static class OnMySql
{
    public sealed class Cascade() : CascadeTests(Provider.MySql);

    public sealed class ChildSide() : ChildSideTests(Provider.MySql);

    public sealed class NarrowProof() : NarrowProofTests(Provider.MySql);

    public sealed class SetBasedWrite() : SetBasedWriteTests(Provider.MySql);

    public sealed class LookupShape() : LookupShapeTests(Provider.MySql);

    public sealed class NaturalId() : NaturalIdTests(Provider.MySql);

    public sealed class SwitchedFilter() : SwitchedFilterTests(Provider.MySql);

    public sealed class Collections() : CollectionTests(Provider.MySql);

    public sealed class ComputedValue() : ComputedValueTests(Provider.MySql);

    public sealed class Find() : FindTests(Provider.MySql);

    public sealed class RegionGuarantee() : RegionGuaranteeTests(Provider.MySql);

    public sealed class Stampede() : StampedeTests(Provider.MySql);

    public sealed class FilterValue() : FilterValueTests(Provider.MySql);

    public sealed class Tenant() : TenantTests(Provider.MySql);

    public sealed class Commit() : CommitTests(Provider.MySql);

    public sealed class ConcurrentUse() : ConcurrentUseTests(Provider.MySql);

    public sealed class SharedTransaction() : SharedTransactionTests(Provider.MySql);

    public sealed class Strategy() : StrategyTests(Provider.MySql);

    public sealed class UnseenCommit() : UnseenCommitTests(Provider.MySql);

    public sealed class FirstSteps() : FirstStepsTests(Provider.MySql);

    public sealed class QueryAudit() : QueryAuditTests(Provider.MySql);

    public sealed class Eviction() : EvictionTests(Provider.MySql);
}
