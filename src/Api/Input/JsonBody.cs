namespace Api.Input;

/// <summary>A handler's parameter for a request body that has been read and validated.</summary>
internal sealed record JsonBody<T>(T Value)
    where T : class
{
    public static async ValueTask<JsonBody<T>?> BindAsync(HttpContext http)
    {
        using var document = await BodyReader.ReadAsync(http.Request);
        return new JsonBody<T>(RequestBinder.Bind<T>(document.RootElement));
    }
}
