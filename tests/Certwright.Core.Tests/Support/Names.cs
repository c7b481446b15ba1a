namespace Certwright.Core.Tests.Support;

internal static class Names
{
    public static string[] Numbered(int count, string domain = "example.com") =>
        [.. Enumerable.Range(0, count).Select(number => $"s{number:000}.{domain}")];

    public static DomainName[] Of(params string[] names) => [.. names.Select(DomainName.Parse)];
}
