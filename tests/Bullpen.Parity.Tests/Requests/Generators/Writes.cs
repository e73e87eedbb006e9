using Bullpen.Parity.Tests.Generators;
using Bullpen.Parity.Tests.Requests.Comparison;
using Bullpen.Parity.Tests.Requests.Model;
using CsCheck;

namespace Bullpen.Parity.Tests.Requests.Generators;

/// <summary>Writes through EF. Most read their row first, so that a wrong hit also becomes a wrong write.</summary>
internal static class Writes
{
    public static Gen<Operation> Around(int key) => Gen.Select(Reads.Key, Gen.Bool).SelectMany((other, async) => Pick.From(
        Raise(key, async),
        Raise(other, async),
        Edit<Worker>($"flip Deleted of worker {key}", key, async, (_, worker) => worker.Deleted = !worker.Deleted),
        Edit<Team>($"flip Deleted of team {other}", other, async, (_, team) => team.Deleted = !team.Deleted),
        Edit<Skill>($"flip Deleted of skill {other}", other, async, (_, skill) => skill.Deleted = !skill.Deleted),
        Edit<Worker>($"flip the tenant of worker {key}", key, async, (_, worker) => worker.Tenant = 3 - worker.Tenant),
        Edit<Worker>($"move worker {other} to team {key}", other, async, (_, worker) => worker.TeamId = key),
        Edit<Worker>($"change the code of worker {key}", key, async, (_, worker) => worker.Code += "x"),
        Edit<Worker>($"remove worker {other}", other, async, (db, worker) => db.Remove(worker)),
        Edit<Team>($"hire into team {key}", key, async, (db, team) => Hire(db, team, id: 10 + other)),
        Edit<Worker>($"flip skill {other} of worker {key}", key, async, (db, worker) => FlipSkill(db, worker, other)),
        Operation.Call($"ExecuteUpdate the pay of team {other}", async request =>
            await request.Db.Workers.Where(w => w.TeamId == other)
                .ExecuteUpdateAsync(set => set.SetProperty(w => w.Pay, w => w.Pay * 2)))));

    public static Operation Raise(int key, bool async) => Operation.Call($"Find Worker {key}, Pay++, save", async request =>
    {
        var worker = async ? await request.Db.FindAsync<Worker>(key) : request.Db.Find<Worker>(key);
        worker?.Pay += 1;
        await SaveAsync(request.Db, async);
        return worker;
    });

    private static Operation Edit<T>(string text, int key, bool async, Action<Office, T> edit)
        where T : OfficeRow =>
        Operation.Call(text, async request =>
        {
            var row = request.Db.Set<T>().IgnoreQueryFilters().SingleOrDefault(row => row.Id == key);
            if (row is not null)
            {
                edit(request.Db, row);
                await SaveAsync(request.Db, async);
            }

            return row;
        });

    private static void Hire(Office db, Team team, int id) =>
        db.Add(new Worker { Id = id, Name = "al", Code = $"w{id}", Tenant = team.Tenant, Team = team });

    private static void FlipSkill(Office db, Worker worker, int id)
    {
        db.Entry(worker).Collection(w => w.Skills).Load();
        if (db.Find<Skill>(id) is { } skill && !worker.Skills.Remove(skill))
        {
            worker.Skills.Add(skill);
        }
    }

    private static async Task<int> SaveAsync(Office db, bool async) => async ? await db.SaveChangesAsync() : db.SaveChanges();
}
