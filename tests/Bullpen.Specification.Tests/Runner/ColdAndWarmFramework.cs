using System.Reflection;
using System.Security.Cryptography;
using System.Text;
using Xunit.Sdk;

[assembly: TestFramework("Bullpen.Specification.Tests.Runner.ColdAndWarmFramework", "Bullpen.Specification.Tests")]

namespace Bullpen.Specification.Tests.Runner;

/// <summary>Picks the cases that the suites inherit from EF Core, and runs each cold and warm without overriding any.</summary>
public sealed class ColdAndWarmFramework(IMessageSink diagnostics) : XunitTestFramework(diagnostics)
{
    private const int QuickSampleOneIn = 8;

    protected override ITestFrameworkDiscoverer CreateDiscoverer(IAssemblyInfo assemblyInfo) => new Discoverer(assemblyInfo, SourceInformationProvider, DiagnosticMessageSink);

    protected override ITestFrameworkExecutor CreateExecutor(AssemblyName assemblyName) => new Executor(assemblyName, SourceInformationProvider, DiagnosticMessageSink);

    private static bool IsInherited(ITestMethod test) => test.Method.ToRuntimeMethod().DeclaringType.Assembly != typeof(ColdAndWarmFramework).Assembly;

    private static bool IsInQuickSample(ITestMethod test) =>
        SHA256.HashData(Encoding.UTF8.GetBytes(test.TestClass.Class.Name + test.Method.Name))[0] % QuickSampleOneIn == 0;

    private sealed class Discoverer(IAssemblyInfo assembly, ISourceInformationProvider source, IMessageSink diagnostics)
        : XunitTestFrameworkDiscoverer(assembly, source, diagnostics)
    {
        protected override bool FindTestsForMethod(ITestMethod testMethod, bool includeSourceInformation, IMessageBus messageBus, ITestFrameworkDiscoveryOptions discoveryOptions) =>
            (RunMode.IsQuick && IsInherited(testMethod) && !IsInQuickSample(testMethod))
            || base.FindTestsForMethod(testMethod, includeSourceInformation, messageBus, discoveryOptions);
    }

    private sealed class Executor(AssemblyName assembly, ISourceInformationProvider source, IMessageSink diagnostics)
        : XunitTestFrameworkExecutor(assembly, source, diagnostics)
    {
        protected override void RunTestCases(IEnumerable<IXunitTestCase> testCases, IMessageSink executionMessageSink, ITestFrameworkExecutionOptions executionOptions)
        {
            var cases = testCases
                .Where(test => test.SkipReason is null && (RunMode.IsBaseline || !Baseline.Fails(CaseName.Of(test))))
                .Select(test => IsInherited(test.TestMethod) ? new ColdAndWarmCase(test) : test);
            base.RunTestCases([.. cases], executionMessageSink, executionOptions);
        }
    }
}
