using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Certwright.AspNetCore.Admin;

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal record SitePatch
{
    [Description("Every name on the certificate. The subject is added when it is left out.")]
    public IReadOnlyList<string>? Altnames { get; init; }

    [Description("Whose site it is; null gives it to the operator. Only an operator may set it.")]
    public string? Tenant
    {
        get;
        init => field = value ?? "";
    }

    [Description(
        "Settings to change, where null removes one. A tenant may set challengeSetup, `origin`, `issue` and `metadata`."
    )]
    public Dictionary<string, JsonElement>? Settings { get; init; }
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record NewSite : SitePatch
{
    [Description("The first name, which identifies the site.")]
    public required string Subject { get; init; }
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record DefaultsPatch
{
    [Description("Settings to change; null removes one.")]
    public Dictionary<string, JsonElement>? Settings { get; init; }
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record RenewRequest
{
    [Description("Whether to replace a certificate that is not due. The default is false.")]
    public bool Force { get; init; }
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record RevokeRequest
{
    [Description(
        "Why: `unspecified` (the default), keyCompromise, affiliationChanged, `superseded` or cessationOfOperation."
    )]
    public string? Reason { get; init; }
}

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record CheckRequest;

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record VerifyRequest;

/// <summary>A class, so that nothing prints its key.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed class UploadRequest
{
    [Description("The certificate and its issuers, in PEM.")]
    public string? Chain { get; init; }

    [Description("Its private key, in PEM.")]
    public string? Key { get; init; }

    [Description("A PFX file in base64, in place of `chain` and `key`.")]
    public string? Pfx { get; init; }

    [Description("The password of the PFX file or the key.")]
    public string? Password { get; init; }
}
