using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Api.Tests;

/// <summary>Sends the requests in http/, in order. Each must succeed, or do what the end of its title says: ": 304", ": 1 statement".</summary>
public sealed partial class HttpFileTests
{
    public static TheoryData<string> Files { get; } = [.. Directory.GetFiles(Repository.PathOf("http"), "*.http").Select(Path.GetFileName).Order()];

    [Theory, MemberData(nameof(Files))]
    public async Task Every_request_does_what_its_title_says_on_the_sample(string file)
    {
        await using var api = await Service.StartAsync("Database:SampleData=true");
        var text = (await File.ReadAllTextAsync(Repository.PathOf($"http/{file}"))).ReplaceLineEndings("\n");
        var requests = text.Replace("{{key}}", Service.AdminKey).Split("\n###")[1..];

        Assert.NotEmpty(requests);
        foreach (var request in requests)
        {
            var parts = Request().Match(request);
            Assert.True(parts.Success, $"Not a request to {{{{host}}}}: {request}");
            var reply = await SendAsync(api, parts);

            var promise = Promise().Match(parts.Groups["title"].Value);
            if (Number(promise.Groups["status"]) is { } status)
            {
                reply.Is(status);
            }
            else
            {
                Assert.True(reply.Message.IsSuccessStatusCode, $"{request}got {reply.Status} {reply.Text}");
            }

            if (Number(promise.Groups["statements"]) is { } statements)
            {
                var counted = promise.Groups["again"].Success ? await SendAsync(api, parts) : reply;
                Assert.True(counted.Statements == statements, $"{request}sent {counted.Statements}");
            }
        }
    }

    private static int? Number(Group group) => group.Success ? int.Parse(group.Value, CultureInfo.InvariantCulture) : null;

    private static Task<Reply> SendAsync(Service api, Match request)
    {
        var headers = request.Groups["name"].Captures.Zip(request.Groups["value"].Captures, (name, value) => (Name: name.Value, value.Value)).ToArray();
        var body = request.Groups["body"].Value.Trim();
        return api.Send(
            HttpMethod.Parse(request.Groups["method"].Value),
            request.Groups["path"].Value,
            body.Length == 0 ? null : Bodies.Of(Encoding.UTF8.GetBytes(body), headers.SingleOrDefault(header => header.Name == "Content-Type").Value),
            headers);
    }

    [GeneratedRegex(@"\A(?<title>.*)\n(?<method>[A-Z]+) \{\{host\}\}(?<path>\S+)\n((?<name>[\w-]+): (?<value>.*)\n)*(\n(?<body>(?s:.*)))?\z")]
    private static partial Regex Request();

    [GeneratedRegex(@": ((?<status>\d{3})|(?<statements>\d+) statements?(?<again> the second time)?)$")]
    private static partial Regex Promise();
}
