using Api.Access;
using Api.Hosting;
using Microsoft.Extensions.Options;

try
{
    await using var app = await ServiceHost.StartAsync(args);
    var address = app.Urls.First();
    Console.WriteLine($"Listening on {string.Join(" and ", app.Urls)}");
    Console.WriteLine($"Swagger UI:  {address}/swagger");
    Console.WriteLine($"Admin key:   {app.Services.GetRequiredService<AdminKey>().Location}");
    await app.WaitForShutdownAsync();
    return 0;
}
catch (Exception exception) when (exception is StartupException or OptionsValidationException)
{
    await Console.Error.WriteLineAsync($"Cannot start. {exception.Message}");
    return 1;
}
