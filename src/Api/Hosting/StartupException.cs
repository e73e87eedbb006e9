namespace Api.Hosting;

/// <summary>Something that the operator must put right. It is shown as its message, with no stack trace.</summary>
internal sealed class StartupException(string message, Exception? cause = null) : Exception(message, cause);
