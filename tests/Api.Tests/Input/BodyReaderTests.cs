using Api.Input;
using Bullpen.JsonInput;
using Microsoft.AspNetCore.Http;

namespace Api.Tests.Input;

public sealed class BodyReaderTests
{
    [Fact]
    public async Task Memory_follows_the_bytes_that_came_and_not_the_stated_length()
    {
        // A stream in memory is read without leaving this thread.
        var http = new DefaultHttpContext { Request = { ContentType = "application/json", ContentLength = JsonBody.MaxBytes, Body = new MemoryStream("[7]"u8.ToArray()) } };
        var before = GC.GetAllocatedBytesForCurrentThread();

        var reading = BodyReader.ReadAsync<int[]>(http.Request, JsonBody.MaxBytes);

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, JsonBody.MaxBytes / 2);
        Assert.Equal(7, Assert.Single(await reading));
    }
}
