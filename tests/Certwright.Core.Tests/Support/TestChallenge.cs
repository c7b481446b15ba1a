using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace Certwright.Core.Tests.Support;

/// <summary>An http-01 plugin that publishes on a test's web server, and does what the test says on the way.</summary>
[SuppressMessage("Performance", "CA1852", Justification = "Only some of the projects that compile it derive from it.")]
internal class TestChallenge(ConcurrentDictionary<string, string> web) : IChallengeHandler
{
    public const string Module = "test-http";

    public ConcurrentQueue<Challenge> Sets { get; } = new();

    public IReadOnlyList<string> Published =>
        [
            .. Sets.Where(challenge => web.ContainsKey(challenge.Token))
                .Select(challenge => challenge.Name.Value)
                .Distinct(),
        ];

    /// <summary>Names that point at another host, so that the CA gets a 404.</summary>
    public HashSet<string> Dead { get; } = [];

    public Func<Challenge, Task> BeforeSet { get; set; } = _ => Task.CompletedTask;

    public Func<Challenge, Task> BeforeRemove { get; set; } = _ => Task.CompletedTask;

    public async Task SetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        Sets.Enqueue(challenge);
        await BeforeSet(challenge);
        if (!Dead.Contains(challenge.Name.Value))
        {
            web[challenge.Token] = challenge.Value;
        }
    }

    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken) =>
        web.TryGetValue(challenge.Token, out var value) ? [value] : [];

    public async Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        await BeforeRemove(challenge);
        web.TryRemove(challenge.Token, out _);
    }
}
