namespace Bullpen.Specification.Tests.Runner;

/// <summary>A case's names, from wide to narrow: <c>Load</c>, <c>Load.Load_collection</c>, and that with its arguments.</summary>
internal sealed record CaseName(string Suite, string Method, string Row)
{
    public static CaseName Of(ITestCase test)
    {
        var suite = test.TestMethod.TestClass.Class.ToRuntimeType().Name;
        var method = $"{suite}.{test.TestMethod.Method.Name}";
        return new(suite, method, method + string.Concat(test.DisplayName.SkipWhile(letter => letter != '(')));
    }
}
