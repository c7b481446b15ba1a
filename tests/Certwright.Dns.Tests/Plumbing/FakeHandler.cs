namespace Certwright.Dns.Tests.Plumbing;

/// <summary>Answers every request in memory. It has no socket, so nothing can leave the test.</summary>
public sealed class FakeHandler(Func<FakeRequest, FakeReply> answer) : HttpMessageHandler
{
    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        // Lets concurrent calls interleave, as they would on a network.
        await Task.Yield();
        cancellationToken.ThrowIfCancellationRequested();
        var body = request.Content is null ? "" : await request.Content.ReadAsStringAsync(cancellationToken);
        return answer(new(request, body)).ToMessage();
    }
}
