namespace Api.Hosting;

internal static partial class SettingsReload
{
    /// <summary>An edit that leaves a settings file unreadable fails on the file watcher's thread, where nobody would see it.</summary>
    public static void LogUnreadableSettings(this WebApplication app)
    {
        foreach (var file in ((IConfigurationRoot)app.Configuration).Providers.OfType<FileConfigurationProvider>())
        {
            file.Source.OnLoadException = failure => Unreadable(app.Logger, file.Source.Path, failure.Exception.GetBaseException().Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{File} could not be read, so the old settings stay. {Cause}")]
    private static partial void Unreadable(ILogger logger, string? file, string cause);
}
