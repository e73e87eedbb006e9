using Api.Access;
using Api.Hosting;

try
{
    await using var app = await ServiceHost.StartAsync(args);
    var address = app.Urls.First();
    Console.WriteLine($"Listening on {string.Join(" and ", app.Urls)}");
    Console.WriteLine($"Swagger UI:  {address}/swagger");
    Console.WriteLine($"Dashboard:   {address}/cache");
    Console.WriteLine($"Admin key:   {app.Services.GetRequiredService<ApiKeys>().AdminKeyLocation}");
    await app.WaitForShutdownAsync();
    return 0;
}
catch (StartupException exception)
{
    await Console.Error.WriteLineAsync($"Cannot start. {exception.Message}");
    return 1;
}
