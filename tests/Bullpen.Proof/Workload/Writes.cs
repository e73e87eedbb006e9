using Bullpen.Proofs.Recording;

namespace Bullpen.Proofs.Workload;

/// <summary>Sends a change by its route, as one save or one statement.</summary>
internal static class Writes
{
    public static void Send(LeagueDb db, Change change)
    {
        db.ChangeTracker.Clear();
        db.League = LeagueState.LeagueOf(change.Rows[0].Id);
        switch (change.Route)
        {
            case Route.Tracked or Route.Stub:
                Save(db, change);
                break;
            case Route.Bulk:
                Bulk(db, change);
                break;
            default:
                var sql = Sql(change);
                using (change.Route == Route.DeclaredSql ? db.Database.DeclareWrites(change.Rows[0].Table.ToString()) : null)
                {
                    db.Actor.Call(() => db.Database.ExecuteSqlRaw(sql), token => db.Database.ExecuteSqlRawAsync(sql, token));
                }

                break;
        }
    }

    private static void Save(LeagueDb db, Change change)
    {
        foreach (var row in change.Rows)
        {
            // A stub knows nothing of the row's old values, its old team least of all.
            var stub = EntityOf(row);
            var found = change is { Route: Route.Tracked, Verb: not Verb.Insert } && row.Table != Table.Deals ? db.Find(stub.GetType(), row.Id) : null;
            var entry = db.Entry(found ?? stub);
            entry.State = change.Verb switch { Verb.Insert => EntityState.Added, Verb.Delete => EntityState.Deleted, _ => EntityState.Unchanged };
            if (entry.State == EntityState.Unchanged)
            {
                var (column, value) = Assignment(change.Verb, row);
                entry.Property(column).CurrentValue = value;
                entry.Property(column).IsModified = true;
            }
        }

        db.Actor.Call(db.SaveChanges, db.SaveChangesAsync);
    }

    private static void Bulk(LeagueDb db, Change change)
    {
        var (row, ids) = (change.Rows[0], change.Rows.Select(changed => changed.Id).ToList());
        var (teams, players) = (db.Teams.Where(t => t.Id == row.Id), db.Players.Where(p => ids.Contains(p.Id)));
        var goals = db.Goals.Where(g => ids.Contains(g.Id));
        int Delete<T>(IQueryable<T> rows) => db.Actor.Call(rows.ExecuteDelete, rows.ExecuteDeleteAsync);
        int Update<T>(IQueryable<T> rows, Action<Microsoft.EntityFrameworkCore.Query.UpdateSettersBuilder<T>> set) =>
            db.Actor.Call(() => rows.ExecuteUpdate(set), token => rows.ExecuteUpdateAsync(set, token));

        _ = (change.Verb, row.Table) switch
        {
            (Verb.Delete, Table.Teams) => Delete(teams),
            (Verb.Delete, Table.Players) => Delete(players),
            (Verb.Delete, Table.Sponsors) => Delete(db.Sponsors.Where(s => s.Id == row.Id)),
            (Verb.Delete, Table.Deals) => Delete(db.Deals.Where(d => d.SponsorId == row.Id && d.TeamId == row.TeamId)),
            (Verb.Delete, Table.Goals) => Delete(goals),
            (Verb.SetValue, Table.Goals) => Update(goals, set => set.SetProperty(g => g.Value, row.Value)),
            (Verb.Move, Table.Goals) => Update(goals, set => set.SetProperty(g => g.PlayerId, row.PlayerId.Value)),
            (Verb.Rename, Table.Goals) => Update(goals, set => set.SetProperty(g => g.Code, row.Code)),
            (Verb.SetValue, Table.Teams) => Update(teams, set => set.SetProperty(t => t.Value, row.Value)),
            (Verb.SetValue, Table.Players) => Update(players, set => set.SetProperty(p => p.Value, row.Value)),
            (Verb.Move, _) => Update(players, set => set.SetProperty(p => p.TeamId, row.TeamId)),
            (Verb.Rename, _) => Update(players, set => set.SetProperty(p => p.Code, row.Code)),
            _ => throw new ArgumentException($"No bulk statement can {change}.", nameof(change)),
        };
    }

    private static string Sql(Change change)
    {
        var row = change.Rows[0];
        (string Column, object Value)[] columns = row.Table switch
        {
            Table.Deals => [("TeamId", row.TeamId), ("SponsorId", row.Id)],
            Table.Players => [("Id", row.Id), ("Value", row.Value), ("TeamId", row.TeamId), ("Code", row.Code)],
            Table.Goals =>
            [
                ("Id", row.Id), ("Value", row.Value), ("PlayerId", row.PlayerId), ("Code", row.Code),
                ("League", LeagueState.LeagueOf(row.Id)),
            ],
            _ => [("Id", row.Id), ("Value", row.Value)],
        };
        var where = row.Table == Table.Deals ? string.Join(" AND ", columns.Select(Equation)) : $"\"Id\" IN ({string.Join(", ", change.Rows.Select(changed => changed.Id))})";
        return change.Verb switch
        {
            Verb.Insert => $"INSERT INTO \"{row.Table}\" ({string.Join(", ", columns.Select(c => $"\"{c.Column}\""))}) VALUES ({string.Join(", ", columns.Select(c => Literal(c.Value)))})",
            Verb.Delete => $"DELETE FROM \"{row.Table}\" WHERE {where}",
            _ => $"UPDATE \"{row.Table}\" SET {Equation(Assignment(change.Verb, row))} WHERE {where}",
        };
    }

    private static string Equation((string Column, object Value) pair) => $"\"{pair.Column}\" = {Literal(pair.Value)}";

    private static string Literal(object value) => value switch { null => "NULL", string code => $"'{code}'", _ => $"{value}" };

    private static (string Column, object Value) Assignment(Verb verb, Row row) => verb switch
    {
        Verb.Move when row.Table == Table.Goals => (nameof(Goal.PlayerId), row.PlayerId),
        Verb.Move => (nameof(Player.TeamId), row.TeamId),
        Verb.Rename => (nameof(Player.Code), row.Code),
        _ => (nameof(Player.Value), row.Value),
    };

    private static object EntityOf(Row row) => row.Table switch
    {
        Table.Teams => new Team { Id = row.Id, Value = row.Value },
        Table.Players => new Player { Id = row.Id, Value = row.Value, TeamId = row.TeamId, Code = row.Code },
        Table.Sponsors => new Sponsor { Id = row.Id, Value = row.Value },
        Table.Goals => new Goal
        {
            Id = row.Id,
            Value = row.Value,
            League = LeagueState.LeagueOf(row.Id),
            Code = row.Code == Goal.Open ? null : row.Code,
            PlayerId = row.PlayerId.Value,
        },
        _ => new Deal { TeamId = row.TeamId.Value, SponsorId = row.Id },
    };
}
