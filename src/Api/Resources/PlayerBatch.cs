using Api.Http;
using Api.Input;
using Domain;
using Infrastructure;
using Microsoft.EntityFrameworkCore;

namespace Api.Resources;

/// <summary>Inserts many players in one transaction, and finds the item to blame when the database refuses.</summary>
internal static class PlayerBatch
{
    // Below SQL Server's limit of 2,100 parameters.
    private const int LookupSize = 1000;

    public static async Task InsertAsync(AppDb db, PlayerRequest[] requests)
    {
        var firstWithCode = new Dictionary<string, int>(Codes.Comparer);
        foreach (var (index, request) in requests.Index())
        {
            request.RequireNoId(index);
            if (!firstWithCode.TryAdd(request.Code, index))
            {
                throw ProblemException.RepeatedCode(request.Code, JsonBody.FieldPath(index, "code"), JsonBody.FieldPath(firstWithCode[request.Code], "code"));
            }
        }

        db.Players.AddRange(requests.Select(request => request.ApplyTo(new Player())));
        try
        {
            await db.SaveChangesAsync();
        }
        catch (DbUpdateException exception) when (exception.Fault() is DatabaseFault.Duplicate or DatabaseFault.MissingReference)
        {
            throw await BlameAsync(db, requests);
        }
    }

    private static async Task<ProblemException> BlameAsync(AppDb db, PlayerRequest[] requests)
    {
        foreach (var chunk in requests.Index().Chunk(LookupSize))
        {
            var codes = chunk.Select(entry => entry.Item.Code).ToList();
            var teamIds = chunk.Select(entry => entry.Item.TeamId).OfType<int>().Distinct().ToList();
            var usedCodes = await db.Players.Where(p => codes.Contains(p.Code)).Select(p => p.Code).ToHashSetAsync(Codes.Comparer);
            var knownTeams = await db.Teams.Where(t => teamIds.Contains(t.Id)).Select(t => t.Id).ToHashSetAsync();
            foreach (var (index, request) in chunk)
            {
                if (usedCodes.Contains(request.Code))
                {
                    return ProblemException.DuplicateCode(request.Code, JsonBody.FieldPath(index, "code"));
                }

                if (request.TeamId is { } teamId && !knownTeams.Contains(teamId))
                {
                    return ProblemException.UnknownReference<Team>(JsonBody.FieldPath(index, "teamId"), teamId);
                }
            }
        }

        return new ProblemException(StatusCodes.Status409Conflict, "A code or teamId clashed with a row that has changed since. Nothing was added; send the batch again.");
    }
}
