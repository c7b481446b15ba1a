namespace Certwright.Configuration;

/// <summary>
/// Which CA. <see cref="Id"/> scopes accounts and certificates in the store: the directory's URL, or <c>local</c>.
/// </summary>
internal sealed record CaDirectory(string Id)
{
    public static readonly CaDirectory Local = new("local");
    public static readonly CaDirectory LetsEncrypt = new("https://acme-v02.api.letsencrypt.org/directory");

    public static readonly IReadOnlyList<(string Name, CaDirectory Directory)> Named =
    [
        ("letsencrypt", LetsEncrypt),
        ("letsencrypt-staging", new("https://acme-staging-v02.api.letsencrypt.org/directory")),
        ("google", new("https://dv.acme-v02.api.pki.goog/directory")),
        ("google-staging", new("https://dv.acme-v02.test-api.pki.goog/directory")),
        ("zerossl", new("https://acme.zerossl.com/v2/DV90")),
        ("local", Local),
    ];

    public bool IsLocal => this == Local;

    /// <summary>
    /// The local CA has a fixed, made-up host, so that stored URLs outlive the port that it happens to get.
    /// </summary>
    public Uri Url => new(IsLocal ? "http://local-ca.localhost/directory" : Id);

    public static CaDirectory Parse(string text)
    {
        text = text.Trim();
        var match = Named.FirstOrDefault(known => known.Name.Equals(text, StringComparison.OrdinalIgnoreCase));
        if (match.Directory is { } named)
        {
            return named;
        }

        var url =
            Uri.TryCreate(text, UriKind.Absolute, out var parsed) && parsed.Scheme is "http" or "https" ? parsed : null;
        var host = url?.Host ?? text.ToLowerInvariant();
        var problem = host switch
        {
            _ when host.Contains("buypass", StringComparison.Ordinal) =>
                "Buypass stopped issuing in October 2025. Use letsencrypt, google or zerossl.",
            "acme-v01.api.letsencrypt.org" or "acme-staging.api.letsencrypt.org" =>
                "ACME v1 is retired. Use letsencrypt or letsencrypt-staging.",
            _ when url is null && Spelling.Nearest(text, Named.Select(known => known.Name)) is { } meant =>
                $"This CA is not known. Did you mean \"{meant}\"?",
            _ when url is null =>
                $"This must be an https:// URL, or one of: {string.Join(", ", Named.Select(known => known.Name))}.",
            _ when url.UserInfo.Length > 0 => "The URL must not hold a user name or password.",
            _ when url.Scheme == "http" && !url.IsLoopback && !host.EndsWith(".localhost", StringComparison.Ordinal) =>
                "A CA that is not on this machine needs https://.",
            _ => null,
        };
        return problem is null ? new(url!.AbsoluteUri) : throw new FormatException(problem);
    }

    public override string ToString() => Id;
}
