using System.Diagnostics.CodeAnalysis;
using Api.Http;
using Api.Input;
using Bullpen.Routing;
using Domain;
using Infrastructure;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.EntityFrameworkCore;

namespace Api.Resources;

internal static class CountryEndpoints
{
    private const string Path = "/api/countries";

    public static void MapCountries(this IEndpointRouteBuilder app)
    {
        var (reads, writes) = app.MapResource(Path, "Countries");
        reads.MapGet("", List).WithSummary("List countries");
        reads.MapGet("/{code}", Get).WithSummary("Read a country by its code, in any case");
        writes.MapPost("", Create).WithSummary("Add a country; it cannot be changed later").MayConflict();
        writes.MapDelete("/{code}", Delete).WithSummary("Delete a country, leaving its restaurants without one").Conditional();
    }

    /// <summary>For the cache's routes: a contains check must spell a country's key as its reads do, or it would miss their entry.</summary>
    public static ValueTask<object?> SpellKeyAsReadsDo(EndpointFilterInvocationContext invocation, EndpointFilterDelegate next)
    {
        string[] names = [nameof(Country), typeof(Country).FullName!];
        var request = invocation.HttpContext.Request;
        if (request.IsRead() && names.Contains(request.RouteValues["entity"] as string, StringComparer.OrdinalIgnoreCase))
        {
            // The handler takes the entity's name, and then the key.
            invocation.Arguments[1] = Codes.OneSpelling(invocation.GetArgument<string>(1));
        }

        return next(invocation);
    }

    [SuppressMessage("Globalization", "CA1304", Justification = "ToLower runs in the database.")]
    [SuppressMessage("Globalization", "CA1311", Justification = "ToLower runs in the database.")]
    private static Task<Ok<PageResponse<CountryResponse>>> List(
        Paging paging, Sorting<CountryResponse> sorting, AppDb db, CancellationToken aborted)
    {
        // Each database has its own idea of where punctuation sorts.
        var binary = db.BinaryCollation;
        var countries = sorting.Apply(db.Countries, c => EF.Functions.Collate(c.Code.ToLower(), binary), binary);
        return paging.OfQueryAsync(countries, CountryResponse.From, aborted);
    }

    private static async Task<Ok<CountryResponse>> Get(string code, AppDb db, CancellationToken aborted) =>
        TypedResults.Ok(CountryResponse.From(await RequireAsync(db, code, aborted)));

    private static async Task<Created<CountryResponse>> Create(JsonBody<CountryRequest> body, AppDb db)
    {
        var country = db.Add(new Country { Code = body.Value.Code, Name = body.Value.Name }).Entity;
        await db.SaveChangesAsync().Refusing(DatabaseFault.Duplicate, () => ProblemException.DuplicateCode(country.Code));
        return TypedResults.Created($"{Path}/{Uri.EscapeDataString(country.Code)}", CountryResponse.From(country));
    }

    private static async Task<NoContent> Delete(string code, AppDb db, HttpRequest request)
    {
        var country = await RequireAsync(db, code, CancellationToken.None);
        if (!request.IfMatchAllows(version: null))
        {
            throw ETags.Stale(version: null);
        }

        try
        {
            await db.DeleteAsync(country);
        }
        catch (DbUpdateConcurrencyException)
        {
            throw ProblemException.NotFound<Country>(code);
        }

        return TypedResults.NoContent();
    }

    private static async ValueTask<Country> RequireAsync(AppDb db, string code, CancellationToken aborted) =>
        (Codes.IsValid(code) ? await db.Countries.FindAsync([Codes.OneSpelling(code)], aborted) : null)
        ?? throw ProblemException.NotFound<Country>(code);
}
