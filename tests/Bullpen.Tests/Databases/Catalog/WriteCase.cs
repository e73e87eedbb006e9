namespace Bullpen.Tests.Databases.Catalog;

/// <summary>A write, in a schema whose rules the model does not know.</summary>
/// <param name="Schema">Run once the plain tables are there.</param>
/// <param name="Write">"insert a", "delete a", or "update a" for its value, "relink a" or "rekey a".</param>
/// <param name="Changed">The relations whose rows it changes, beside the one that it names.</param>
/// <param name="Kept">Those that must keep every entry.</param>
/// <param name="KeptByLinq">Those that must too, except under raw SQL, which could be any kind of write to its table.</param>
internal sealed record WriteCase(string Schema, string Write, string Changed, string Kept, string KeptByLinq = "")
{
    private enum Route
    {
        Save = 1,
        Bulk,
        DeclaredSql,
    }

    /// <summary>Sends it by each route in turn, for another row each time, and compares every read with plain EF.</summary>
    public void Check<TContext>(Provider provider)
        where TContext : Legacy
    {
        using var database = new LegacyDatabase(provider, Schema);
        var host = database.Start<TContext>();
        using var plain = host.OpenPlain();
        var verb = Write.Split(' ')[0];
        var target = Write.Split(' ')[1];
        var changed = Changed.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        string[] names = [.. $"{Changed} {Kept} {KeptByLinq} {target}".Split(' ', StringSplitOptions.RemoveEmptyEntries).Distinct()];
        string[] Plain(string name)
        {
            plain.ChangeTracker.Clear();
            return [.. Legacy.ReadsOf(name).Select(read => read(plain))];
        }

        foreach (var route in Enum.GetValues<Route>())
        {
            var kept = (route == Route.DeclaredSql ? Kept : $"{Kept} {KeptByLinq}").Split(' ');
            var before = names.ToDictionary(name => name, Plain);
            foreach (var read in names.SelectMany(Legacy.ReadsOf))
            {
                Assert.Equal(host.Run<string>(read), host.Hit<string>(read));
            }

            host.Run(db => Send(db, verb, target, route));

            // No other read of the table comes first, since that could replace the stale entry.
            foreach (var name in names)
            {
                var after =
                    Legacy.ReadsOf(name).Select(read => kept.Contains(name) ? host.Hit<string>(read) : host.Run<string>(read)).ToList();
                Assert.Equal($"{route} {name}: {string.Join('|', Plain(name))}", $"{route} {name}: {string.Join('|', after)}");
                Assert.True(!changed.Contains(name) || !before[name].SequenceEqual(after), $"{route} did not change {name}.");
            }
        }
    }

    private static int Send(Legacy db, string verb, string table, Route route)
    {
        var id = (int)route;
        var rows = db[table].Where(item => item.Id == id);
        switch (verb, route)
        {
            case ("insert", not Route.DeclaredSql):
                db[table].Add(new Legacy.Row { Id = 10 + id, Val = 5, Link = id });
                return db.SaveChanges();
            case ("delete", Route.Save):
                db[table].Remove(new Legacy.Row { Id = id });
                return db.SaveChanges();
            case ("update", Route.Save):
                db[table].Attach(new Legacy.Row { Id = id }).Entity.Val = 100 + id;
                return db.SaveChanges();
            case ("relink", Route.Save):
                db[table].Attach(new Legacy.Row { Id = id }).Entity.Link = 10 + id;
                return db.SaveChanges();
            case ("delete", Route.Bulk):
                return rows.ExecuteDelete();
            case ("update", Route.Bulk):
                return rows.ExecuteUpdate(set => set.SetProperty(item => item.Val, 100 + id));
            case ("relink", Route.Bulk):
                return rows.ExecuteUpdate(set => set.SetProperty(item => item.Link, 10 + id));
            case ("rekey", not Route.DeclaredSql):
                return rows.ExecuteUpdate(set => set.SetProperty(item => item.Id, 10 + id));
        }

        var sql = verb switch
        {
            "insert" => $"INSERT INTO {table} (id, val, link) VALUES ({10 + id}, 5, {id})",
            "delete" => $"DELETE FROM {table} WHERE id = {id}",
            "update" => $"UPDATE {table} SET val = {100 + id} WHERE id = {id}",
            "relink" => $"UPDATE {table} SET link = {10 + id} WHERE id = {id}",
            _ => $"UPDATE {table} SET id = {10 + id} WHERE id = {id}",
        };
        using var declaration = db.Database.DeclareWrites(table);
        return db.Database.ExecuteSqlRaw(sql);
    }
}
