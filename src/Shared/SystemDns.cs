namespace Certwright.Shared;

/// <summary>The C library's setting for the machine's resolvers, which DnsClient does not read.</summary>
internal static class SystemDns
{
    /// <summary>With <c>RES_OPTIONS=attempts:0</c>, the C library asks no resolver, and neither may we.</summary>
    public static bool IsOff => TurnsOff(Environment.GetEnvironmentVariable("RES_OPTIONS") ?? "");

    /// <summary>Of several values for one option, the last counts.</summary>
    public static bool TurnsOff(string options) =>
        options.Split(' ', '\t').LastOrDefault(option => option.StartsWith("attempts:", StringComparison.Ordinal))
        == "attempts:0";
}
