using Bullpen;
using Domain;
using Microsoft.EntityFrameworkCore;

namespace Infrastructure;

/// <summary>The writes that change many rows in one statement. Each raises the version of every row it changes.</summary>
public static class SetBasedWrites
{
    public static async Task<int> RaiseSalariesAsync(this AppDb db, int teamId, PercentChange change)
    {
        // Undeclared, native SQL would end everything that is cached from this database.
        using (db.Database.DeclareWrites("players"))
        {
            return await db.Database.ExecuteSqlAsync(RaiseSalariesSql(teamId, change));
        }
    }

    public static Task<int> ChangePricesAsync(this AppDb db, int? restaurantId, PercentChange change)
    {
        var factor = change.Factor;
        var items = restaurantId is null ? db.MenuItems : db.MenuItems.Where(i => i.Restaurants.Any(r => r.Id == restaurantId));
        return items.ExecuteUpdateAsync(set => set
            .SetProperty(i => i.Price, i => (decimal)((((long)(i.Price * 100) * factor) + PercentChange.Half) / PercentChange.Scale) / 100)
            .SetProperty(i => i.Version, i => i.Version + 1));
    }

    /// <summary>Deletes a team, and leaves its players without one.</summary>
    public static Task DeleteAsync(this AppDb db, Team team) =>
        db.DeleteReferencedAsync(team, "teams", "id", team.Id, () => db.Players
            .Where(p => p.TeamId == team.Id)
            .ExecuteUpdateAsync(set => set.SetProperty(p => p.TeamId, (int?)null).SetProperty(p => p.Version, p => p.Version + 1)));

    /// <summary>Deletes a country, and leaves its restaurants without one.</summary>
    public static Task DeleteAsync(this AppDb db, Country country) =>
        db.DeleteReferencedAsync(country, "countries", "code", country.Code, () => db.Restaurants
            .Where(r => r.CountryCode == country.Code)
            .ExecuteUpdateAsync(set => set.SetProperty(r => r.CountryCode, (string?)null).SetProperty(r => r.Version, r => r.Version + 1)));

    internal static FormattableString RaiseSalariesSql(int teamId, PercentChange change) =>
        $"""
        UPDATE players
        SET salary = (salary * {change.Factor} + {PercentChange.Half}) / {PercentChange.Scale}, version = version + 1
        WHERE team_id = {teamId} AND salary IS NOT NULL
        """;

    // The foreign key's own SET NULL would leave versions as they were. The lock keeps a reference
    // from arriving between the update and the delete, and being cleared in that way.
    private static async Task DeleteReferencedAsync(this AppDb db, object row, string table, string keyColumn, object key, Func<Task> clearReferences)
    {
        await using var transaction = await db.Database.BeginTransactionAsync();
        if (db.LockRowSql(table, keyColumn) is { } lockSql)
        {
            await db.Database.ExecuteSqlRawAsync(lockSql, key);
        }

        await clearReferences();
        db.Remove(row);
        await db.SaveChangesAsync();
        await transaction.CommitAsync();
    }
}
