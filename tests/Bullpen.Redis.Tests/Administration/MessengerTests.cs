using System.Security.Cryptography;
using System.Text;
using Bullpen.Hosting;
using Bullpen.Operations;
using Bullpen.Redis.Administration;
using Bullpen.Redis.Cluster;
using Bullpen.Runtime;
using Microsoft.Extensions.DependencyInjection;
using StackExchange.Redis;

namespace Bullpen.Redis.Tests.Administration;

public sealed class MessengerTests
{
    private static readonly Question Statistics = new(QuestionKind.Statistics);

    [SkippableFact]
    public async Task A_node_that_does_not_listen_as_release_1_0_0_is_named_and_hears_nothing()
    {
        using var cluster = new LiveCluster();
        using var redis = await ConnectionMultiplexer.ConnectAsync(RedisServer.Shared.ConnectionString);
        var asking = cluster.Add(RedisServer.Shared.ConnectionString);
        using var deaf = new CacheHost<Bank>(asking.Database, realClock: true, services: services => services.AddBullpenRedis(_ => redis));
        await WaitForNodes.Serving(2, Bank.First, asking, deaf);
        await WaitForNodes.Hits(deaf, "old", Bank.First);
        var id = ((Node)deaf.Services.GetRequiredService<CacheCore>().Cluster).Id;
        await redis.GetSubscriber().UnsubscribeAsync(RedisLink.Channel($"{id:x16}:admin"));

        var survey = await AskAsync(asking, Statistics);

        Assert.Equal((NameOf(deaf), false), (Assert.Single(survey.Missing).Node, survey.Complete));
        Assert.Contains("1.0.0", survey.Missing[0].Reason);
        Assert.Equal(NameOf(asking), Assert.Single(survey.Nodes).Node);
        Assert.Equal("old", deaf.Hit(Bank.First));
    }

    [SkippableFact]
    public async Task A_node_that_answers_late_wrongly_or_at_too_great_a_length_is_named_with_the_cause()
    {
        using var cluster = new LiveCluster();
        var asking = cluster.Add(RedisServer.Shared.ConnectionString);
        var other = cluster.Add(RedisServer.Shared.ConnectionString);
        await cluster.WarmAsync();
        var messenger = MessengerOf(other);
        using var released = new ManualResetEventSlim();

        foreach (var newer in new[] { """{"kind": "dance"}""", """{"kind": "configureRegion", "name": "Account", "change": {"colour": 1}}""" })
        {
            var replies = await Eventually.Gets(
                () => MessengerOf(asking).AskOthersAsync(Encoding.UTF8.GetBytes(newer), default), each => each[0].Answer is not null);
            Assert.Contains("another version", Encoding.UTF8.GetString(replies[0].Answer));
        }

        await AssertMissing(_ => "{"u8.ToArray(), "could not be read");
        await AssertMissing(_ => RandomNumberGenerator.GetBytes(Letter.MaxBytes), "too large");
        await AssertMissing(question => released.Wait(Eventually.Patience) ? question : [], "did not answer within 3 seconds");
        released.Set();

        // A starved machine may make any answer late.
        async Task AssertMissing(Func<byte[], byte[]> answer, string cause)
        {
            messenger.AnswerWith(answer);
            var survey = await Eventually.Gets(() => AskAsync(asking, Statistics), each => each.Missing.Single().Reason.Contains(cause));
            Assert.Equal(NameOf(other), survey.Missing[0].Node);
        }
    }

    [Fact]
    public void A_letter_comes_back_as_it_was_and_a_damaged_one_is_ignored()
    {
        var body = Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("SELECT 1; ", 200_000)));
        var bytes = new Letter(IsAnswer: true, From: long.MaxValue, Id: 7, body).ToBytes();

        var read = Letter.Read(bytes);

        Assert.Equal((true, long.MaxValue, 7), (read.IsAnswer, read.From, read.Id));
        Assert.Equal(body, read.Body);
        Assert.Null(Letter.Read([]));
        Assert.Null(Letter.Read(bytes[..10]));
        Assert.Null(Letter.Read([2, .. bytes[1..]]));
        Assert.Null(Letter.Read([.. bytes[..18], .. Enumerable.Repeat((byte)0xFF, 20)]));
    }

    private static string NameOf(CacheHost<Bank> node) => node.Cache.GetNodes()[0].Name;

    private static INodeMessenger MessengerOf(CacheHost<Bank> node) =>
        node.Services.GetRequiredService<RunningCache>().Modules.OfType<INodeMessenger>().Single();

    private static Task<Survey> AskAsync(CacheHost<Bank> node, Question question) =>
        node.Services.GetRequiredService<RunningCache>().AllNodes.AskAsync(question, default);
}
