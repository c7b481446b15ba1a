using System.Text.Json;

namespace Certwright.Acme;

/// <summary>What a CA says of itself (RFC 8555 section 7.1.1).</summary>
public sealed class AcmeDirectory
{
    private AcmeDirectory(JsonElement json)
    {
        NewNonce = json.Url("newNonce")
            ?? throw new JsonException(
                json.Url("new-reg") is null
                    ? "it has no 'newNonce', so it is not a directory; check the URL"
                    : "it is an ACME v1 directory, and v1 is retired; use the CA's v2 URL"
            );
        NewAccount = json.RequiredUrl("newAccount");
        NewOrder = json.RequiredUrl("newOrder");
        RevokeCertificate = json.Url("revokeCert");
        KeyChange = json.Url("keyChange");
        RenewalInfo = json.Url("renewalInfo");

        var meta = json.Member("meta");
        TermsOfService = meta.Url("termsOfService");
        Website = meta.Url("website");
        ExternalAccountRequired = meta.Flag("externalAccountRequired");
        CaaIdentities = meta.Texts("caaIdentities");
        Profiles = meta.Member("profiles") is { ValueKind: JsonValueKind.Object } profiles
            ? profiles
                .EnumerateObject()
                .DistinctBy(profile => profile.Name)
                .ToDictionary(profile => profile.Name, profile => profile.Value.AsText() ?? "")
            : [];
    }

    /// <summary>The terms that a new account must agree to, if there are any.</summary>
    public Uri? TermsOfService { get; }

    /// <summary>The CA's web site, if it names one.</summary>
    public Uri? Website { get; }

    /// <summary>Whether a new account needs an <see cref="ExternalAccountBinding"/>.</summary>
    public bool ExternalAccountRequired { get; }

    /// <summary>The names of the certificate profiles on offer, with their descriptions.</summary>
    public IReadOnlyDictionary<string, string> Profiles { get; }

    /// <summary>The names by which CAA records permit this CA.</summary>
    public IReadOnlyList<string> CaaIdentities { get; }

    /// <summary>Where renewal information is, or null when the CA offers none.</summary>
    public Uri? RenewalInfo { get; }

    internal Uri NewNonce { get; }

    internal Uri NewAccount { get; }

    internal Uri NewOrder { get; }

    internal Uri? RevokeCertificate { get; }

    internal Uri? KeyChange { get; }

    internal static AcmeDirectory Read(JsonElement json) => new(json);
}
