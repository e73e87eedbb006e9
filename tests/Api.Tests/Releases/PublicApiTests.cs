namespace Api.Tests.Releases;

/// <summary>The build checks the code against PublicAPI.Shipped.txt, but passes a removal that is made in both.</summary>
public sealed class PublicApiTests
{
    [Theory, MemberData(nameof(Release.Versions), MemberType = typeof(Release))]
    public void No_public_type_or_member_is_gone(string version)
    {
        var present = AssemblyFeatures.Of("Bullpen", "Bullpen.AspNetCore", "Bullpen.Disk", "Bullpen.Redis");

        new Release(version).AssertKept("api.txt", present);
    }
}
