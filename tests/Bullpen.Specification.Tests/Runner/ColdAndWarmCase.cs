using System.Diagnostics.CodeAnalysis;
using Xunit.Sdk;

namespace Bullpen.Specification.Tests.Runner;

/// <summary>Runs one case on an empty cache and again on a filled one. It passes if both runs do.</summary>
[SuppressMessage("Extensibility", "xUnit3001", Justification = "Made after discovery, so never deserialized.")]
internal sealed class ColdAndWarmCase(IXunitTestCase inner) : Xunit.LongLivedMarshalByRefObject, IXunitTestCase
{
    public Exception InitializationException => inner.InitializationException;

    public IMethodInfo Method => inner.Method;

    public int Timeout => inner.Timeout;

    public string DisplayName => inner.DisplayName;

    public string SkipReason => inner.SkipReason;

    public ISourceInformation SourceInformation { get => inner.SourceInformation; set => inner.SourceInformation = value; }

    public ITestMethod TestMethod => inner.TestMethod;

    public object[] TestMethodArguments => inner.TestMethodArguments;

    public Dictionary<string, List<string>> Traits => inner.Traits;

    public string UniqueID => inner.UniqueID;

    public void Serialize(IXunitSerializationInfo info) => inner.Serialize(info);

    public void Deserialize(IXunitSerializationInfo info) => inner.Deserialize(info);

    public async Task<RunSummary> RunAsync(
        IMessageSink diagnosticMessageSink, IMessageBus messageBus, object[] constructorArguments, ExceptionAggregator aggregator, CancellationTokenSource cancellationTokenSource)
    {
        var stores = new HashSet<CachedStore>();
        async Task<Pass> Run(PassKind kind)
        {
            var pass = Pass.Current = new Pass(kind, stores);
            pass.Summary = await inner.RunAsync(diagnosticMessageSink, pass, constructorArguments, new ExceptionAggregator(aggregator), cancellationTokenSource);
            if (pass.HasWritten)
            {
                stores.ToList().ForEach(store => store.Restore());
            }

            return pass;
        }

        var cold = await Run(PassKind.Cold);
        Pass warm = null;
        if (cold.Summary is { Failed: 0, Skipped: 0 } && !RunMode.IsBaseline)
        {
            // Restoring the rows emptied the cache.
            if (cold.HasWritten)
            {
                await Run(PassKind.Filling);
            }

            warm = await Run(PassKind.Warm);
        }

        Tally.Add(inner, cold, warm);
        stores.ToList().ForEach(store => store.EmptyCache());
        return (warm ?? cold).Report(messageBus);
    }
}
