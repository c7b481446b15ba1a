namespace Certwright.Lab;

/// <summary>The system's Lexicon, set up for a <see cref="PowerDns"/>.</summary>
public static class Lexicon
{
    private const string SuffixList = "/usr/share/publicsuffix/effective_tld_names.dat";

    /// <summary>The variables for its powerdns provider, with its cache in <paramref name="folder"/>.</summary>
    public static Dictionary<string, string> EnvironmentFor(PowerDns server, TempFolder folder) =>
        File.Exists(SuffixList)
            ? new()
            {
                ["LEXICON_POWERDNS_PDNS_SERVER"] = server.Url,
                ["LEXICON_POWERDNS_AUTH_TOKEN"] = server.ApiKey,
                ["TLDEXTRACT_CACHE_PATH"] = folder["suffixes"],
                ["no_proxy"] = "*",
            }
            : throw new FileNotFoundException($"Without {SuffixList}, Lexicon would download it. Run tests/install.");
}
