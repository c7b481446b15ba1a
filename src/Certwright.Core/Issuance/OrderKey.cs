using Certwright.Acme;
using Certwright.Certificates;
using Certwright.Configuration;

namespace Certwright.Issuance;

/// <summary>The key that an order is for: new, kept from the last certificate, the site's own, or only known through the site's CSR.</summary>
internal sealed record OrderKey(string? Pem, CertificateSigningRequest Csr)
{
    private const int MaxFileBytes = 1024 * 1024;

    public static IReadOnlyList<AcmeIdentifier> IdentifiersOf(Site site) =>
        [
            .. site.Altnames.Select(name =>
                name.IsIpAddress ? AcmeIdentifier.Ip(name.Value) : AcmeIdentifier.Dns(name.Value)
            ),
        ];

    /// <param name="engine">The engine.</param>
    /// <param name="state">The site.</param>
    /// <param name="resumed">The key of the order that is being taken up, if any.</param>
    public static OrderKey For(EngineParts engine, RenewalState state, string? resumed)
    {
        var (plan, settings, current) = (state.Plan, state.Plan.Settings, state.Certificate);
        if (settings.CsrFile is not null)
        {
            return new(null, OwnCsr(engine, plan));
        }

        var reuse =
            settings.ReuseKey
            && current is { Revoked: false }
            && (settings.ServerKeyType ?? current.KeyType) == current.KeyType;
        using var key =
            resumed is not null ? PrivateKey.Parse(resumed)
            : settings.KeyFile is not null ? OwnKey(engine, plan)
            : (reuse ? current!.LoadKey() : null) ?? PrivateKey.Generate(settings.ServerKeyType ?? KeyType.EcP256);
        return new(key.ToPem(), CertificateSigningRequest.Create(key, IdentifiersOf(plan.Site)));
    }

    /// <summary>Whether the certificate is for the key that the site brings, if it brings one. A file that cannot be read is no reason to reissue.</summary>
    public static bool Fits(EngineParts engine, SitePlan plan, SiteCertificate certificate)
    {
        if (plan.Settings is { KeyFile: null, CsrFile: null })
        {
            return true;
        }

        using var key = plan.Settings.KeyFile is null ? null : OwnKey(engine, plan);
        return certificate.Facts.IsFor(key?.PublicKey ?? OwnCsr(engine, plan).PublicKey);
    }

    private static PrivateKey OwnKey(EngineParts engine, SitePlan plan) =>
        Read(engine, plan, "keyFile", plan.Settings.KeyFile!, bytes =>
            PrivateKey.Read(bytes, plan.Settings.KeyPassword?.Resolve(engine.References))
        );

    private static CertificateSigningRequest OwnCsr(EngineParts engine, SitePlan plan) =>
        Read(engine, plan, "csrFile", plan.Settings.CsrFile!, bytes =>
            CertificateSigningRequest.Read(bytes) is var csr
            && csr.Identifiers.ToHashSet().SetEquals(IdentifiersOf(plan.Site))
                ? csr
                : throw new FormatException(
                    $"It is for {string.Join(", ", csr.Identifiers)}. Make it for exactly the site's altnames."
                )
        );

    private static T Read<T>(EngineParts engine, SitePlan plan, string setting, string file, Func<byte[], T> parse)
    {
        var path = engine.Places.ResolvePath(file);
        try
        {
            return parse(
                new FileInfo(path).Length <= MaxFileBytes
                    ? File.ReadAllBytes(path)
                    : throw new FormatException("It is larger than 1 MB.")
            );
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or FormatException)
        {
            throw new ConfigException(
                new ConfigProblem(
                    plan.Location.At(setting),
                    $"{path} cannot be used. {e.Message}{(e is KeyFormatException { NeedsPassword: true } ? " Set keyPassword." : "")}"
                )
            );
        }
    }

    public override string ToString() => nameof(OrderKey);
}
