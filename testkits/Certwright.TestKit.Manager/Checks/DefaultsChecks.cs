using System.Text.Json.Nodes;

namespace Certwright.TestKit;

/// <summary>
/// Uses keys of the run's own. The other defaults may hold secrets, so no message shows their values.
/// </summary>
internal static class DefaultsChecks
{
    public static IEnumerable<Check<ManagerRun>> All =>
        [
            new("defaults-merge", MergeAsync, "Store change.ApplyTo(the stored defaults) before you return."),
            new("defaults-are-copies", CopiesAsync, "Give a DeepClone of the defaults, and keep no part of a change."),
            new(
                "concurrent-defaults",
                ConcurrentAsync,
                "Read, merge and write the defaults as one step, across processes too."
            ),
        ];

    public static Task SetAsync(ManagerRun run, string key, JsonNode? value, IManager? through = null)
    {
        run.Require<IDefaultsKeeper>();
        run.RequireWrites();
        key = run.Id + key;
        run.Defer($"The default {key}", token => WriteAsync(run.Plugin, null, token));
        return run.CallAsync($"set the default {key} to {Json(value)}", token =>
            WriteAsync(through ?? run.Plugin, value, token)
        );

        Task WriteAsync(IManager manager, JsonNode? node, CancellationToken token) =>
            ((IDefaultsKeeper)manager).SetDefaultsAsync(new DefaultsChange(new JsonObject { [key] = node }), token);
    }

    private static async Task MergeAsync(ManagerRun run)
    {
        var before = (await GetAsync(run).ConfigureAwait(false)).DeepClone().AsObject();
        await SetAsync(run, "Kept", "ü").ConfigureAwait(false);
        await SetAsync(run, "Replaced", new JsonObject { ["a"] = 1 }).ConfigureAwait(false);
        await SetAsync(run, "Removed", true).ConfigureAwait(false);
        await SetAsync(run, "Replaced", new JsonObject { ["b"] = 2 }).ConfigureAwait(false);
        await SetAsync(run, "Removed", null).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        var after = await GetAsync(run).ConfigureAwait(false);
        ExpectValue(run, after, "Kept", "ü");
        ExpectValue(run, after, "Replaced", new JsonObject { ["b"] = 2 });
        Expect.That(!after.ContainsKey(run.Id + "Removed"), "no key for a default that was set to null", "the key");
        Expect.Sequence(
            "other defaults that changed",
            [],
            before.Where(pair => !JsonNode.DeepEquals(pair.Value, after[pair.Key])).Select(pair => pair.Key)
        );
    }

    private static async Task CopiesAsync(ManagerRun run)
    {
        var value = new JsonArray(1);
        await SetAsync(run, "List", value).ConfigureAwait(false);
        value.Add(2);
        ((await GetAsync(run).ConfigureAwait(false))[run.Id + "List"] as JsonArray)?.Add(3);
        run.Step("change the value that was passed in, and the result");
        ExpectValue(run, await GetAsync(run).ConfigureAwait(false), "List", new JsonArray(1));
    }

    private static async Task ConcurrentAsync(ManagerRun run)
    {
        IManager[] nodes = [run.Plugin, run.Peer()];
        await run.TogetherAsync(6, i => SetAsync(run, $"N{i}", i, nodes[i % 2])).ConfigureAwait(false);
        await run.RestartAsync().ConfigureAwait(false);
        var defaults = await GetAsync(run).ConfigureAwait(false);
        for (var i = 0; i < 6; i++)
        {
            ExpectValue(run, defaults, $"N{i}", i);
        }
    }

    private static async Task<JsonObject> GetAsync(ManagerRun run) =>
        await run.CallAsync("get the defaults", token =>
                run.Require<IDefaultsKeeper>().GetDefaultsAsync(new DefaultsQuery(), token)
            )
            .ConfigureAwait(false)
        ?? throw new CheckFailedException("an object, empty when there are no defaults", "null");

    private static void ExpectValue(ManagerRun run, JsonObject defaults, string key, JsonNode expected) =>
        Expect.Equal($"the default {run.Id}{key}", Json(expected), Json(defaults[run.Id + key]));

    private static string Json(JsonNode? node) => node?.ToJsonString() ?? "null";
}
