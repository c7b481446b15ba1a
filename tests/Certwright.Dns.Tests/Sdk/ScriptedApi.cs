using Certwright.PluginSdk;

namespace Certwright.Dns.Tests.Sdk;

/// <summary>An <see cref="ApiClient"/> whose replies the test dictates. The last one repeats.</summary>
internal sealed class ScriptedApi
{
    public const string Token = "tok/en+5f1d0c7e";

    public static readonly ApiProfile Profile = new()
    {
        Name = "Acme DNS",
        BaseUrl = $"{FakeApi.Origin}/v1",
        Permission = "dns:write",
        BearerToken = Token,
    };

    public ScriptedApi(params FakeReply[] replies) => Answer = number => replies[Math.Min(number, replies.Length) - 1];

    /// <summary>Given the request's number, from 1.</summary>
    public Func<int, FakeReply> Answer { get; init; }

    public SkippingClock Clock { get; } = new();

    public List<FakeRequest> Requests { get; } = [];

    public ApiClient Client(ApiProfile profile = null) =>
        new(new HttpClient(new FakeHandler(Record)), Clock, profile ?? Profile);

    public Task<ApiException> FailsAsync(ApiRequest request, ApiProfile profile = null) =>
        Assert.ThrowsAsync<ApiException>(() => Client(profile).SendAsync(request, default));

    private FakeReply Record(FakeRequest request)
    {
        Requests.Add(request);
        return Answer(Requests.Count);
    }
}
