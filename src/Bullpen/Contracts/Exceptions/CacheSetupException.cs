namespace Bullpen;

/// <summary>The settings ask for something that the application's packages or database do not offer. The message names it.</summary>
public sealed class CacheSetupException : InvalidOperationException
{
    internal CacheSetupException(string message, Exception? cause = null)
        : base(message, cause)
    {
    }
}
