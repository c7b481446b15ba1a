namespace Certwright.Dns.Tests.Plumbing;

/// <summary>Asks a name server on loopback through BIND's own client.</summary>
public static class Dig
{
    public static async Task<string> RunAsync(int port, string name, string type, params string[] flags) =>
        (
            await Shell.RunAsync(
                "dig",
                ["-r", "@127.0.0.1", "-p", $"{port}", "+time=60", "+tries=1", .. flags, "-q", name, "-t", type]
            )
        ).Output;

    public static async Task<IReadOnlyList<string>> TxtAsync(int port, string name) =>
        [
            .. (await RunAsync(port, name, "TXT", "+short"))
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => line.Trim('"')),
        ];
}
