using System.Globalization;
using System.Text.Json.Nodes;

namespace Api.Tests.Support;

/// <summary>A response, read to its end.</summary>
public sealed record Reply(HttpResponseMessage Message, string Text)
{
    public int Status => (int)Message.StatusCode;

    public JsonNode Json => JsonNode.Parse(Text);

    public int Id => (int)this["id"];

    public int Version => (int)this["version"];

    public int Statements => int.Parse(Message.Headers.GetValues("X-Db-Statements").Single(), CultureInfo.InvariantCulture);

    public string Location => Message.Headers.Location.OriginalString;

    public JsonNode this[string field] => Json[field];

    /// <summary>One field of every item on a page.</summary>
    public List<T> Items<T>(string field) => [.. this["items"].AsArray().Select(item => item[field].GetValue<T>())];

    public override string ToString() => Text;

    public Reply Is(int status)
    {
        Assert.True(Status == status, $"{Message.RequestMessage.Method} {Message.RequestMessage.RequestUri}: expected {status}, got {Status} {Text}");
        return this;
    }

    public void IsProblem(int status, string field = null)
    {
        Is(status);
        Assert.Equal("application/problem+json", Message.Content.Headers.ContentType.MediaType);
        Assert.Equal(status, (int)this["status"]);
        Assert.NotEmpty((string)this["detail"]);
        if (field is not null)
        {
            Assert.Equal([field], this["errors"].AsObject().Select(error => error.Key));
            Assert.StartsWith(field, (string)this["detail"]);
        }
    }
}
