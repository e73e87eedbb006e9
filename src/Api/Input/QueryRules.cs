using System.Text.Json;
using Bullpen.QueryInput;

namespace Api.Input;

/// <summary>Endpoint filters that refuse the query parameters which a route would otherwise ignore to the caller's harm.</summary>
internal static class QueryRules
{
    // It is a field of every row, but in a query most likely a cache buster.
    private const string Version = "version";

    private const string Narrowing = "A write takes its row from the path and all else from the body";

    private static readonly string[] Things =
        ["team", "player", "restaurant", "menu", "menuItem", "item", "country", "name", "code", "minPrice", "maxPrice", "limit"];

    /// <summary>For a list, whose handler takes a <see cref="Sorting{TResponse}"/>. Other routes are left as they are.</summary>
    public static EndpointFilterDelegate ForLists(EndpointFilterFactoryContext route, EndpointFilterDelegate next)
    {
        if (ArgumentOf(typeof(Sorting<>), route) is not { } item)
        {
            return next;
        }

        string[] known =
        [
            .. route.MethodInfo.GetParameters()
                .Where(parameter => parameter.ParameterType.IsAssignableTo(typeof(IQueryParameters)))
                .SelectMany(parameter => parameter.ParameterType.GetProperties())
                .Select(property => JsonNamingPolicy.CamelCase.ConvertName(property.Name)),
        ];
        var fields = ScopeWords.FieldsOf(item).Where(field => field != Version).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return Checking(known, sent => fields.Contains(sent) ? ListWords.NotTaken(known) : ListWords.WhyNot(sent, known), next);
    }

    public static EndpointFilterDelegate ForWrites(EndpointFilterFactoryContext route, EndpointFilterDelegate next)
    {
        string[] fields = [.. ScopeWords.FieldsOf(ArgumentOf(typeof(JsonBody<>), route)).Where(field => field != Version)];
        return Checking([], sent => ScopeWords.WhyNot(sent, fields, Things, Narrowing), next);
    }

    private static Type? ArgumentOf(Type generic, EndpointFilterFactoryContext route) => route.MethodInfo.GetParameters()
        .Select(parameter => parameter.ParameterType)
        .FirstOrDefault(type => type.IsGenericType && type.GetGenericTypeDefinition() == generic)?.GenericTypeArguments[0];

    private static EndpointFilterDelegate Checking(string[] known, Func<string, string?> whyNot, EndpointFilterDelegate next) =>
        invocation =>
        {
            invocation.HttpContext.Request.CheckQuery(known, whyNot);
            return next(invocation);
        };
}
