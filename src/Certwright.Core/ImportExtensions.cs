using Certwright.Import;
using Certwright.Import.AcmeSh;
using Certwright.Import.Caddy;
using Certwright.Import.Certbot;
using Certwright.Import.LettuceEncrypt;
using Certwright.Import.Lists;
using Certwright.Import.Traefik;

namespace Certwright;

/// <summary>
/// Takes over an existing set-up without reissuing. An import never changes its source, asks no CA, and can be
/// repeated.
/// </summary>
public static class ImportExtensions
{
    /// <summary>
    /// Imports certbot's accounts, certificates and renewal settings from its config folder, such as
    /// <c>/etc/letsencrypt</c>.
    /// </summary>
    /// <exception cref="ConfigException">The folder is not certbot's, or the config is wrong.</exception>
    public static Task<IReadOnlyList<ImportResult>> ImportCertbotAsync(
        this CertwrightEngine engine,
        string directory,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default
    ) => engine.ImportAsync(context => CertbotReader.Read(directory, context), options, cancellationToken);

    /// <summary>
    /// Imports Caddy's accounts and certificates from its data folder, such as
    /// <c>/var/lib/caddy/.local/share/caddy</c>.
    /// </summary>
    /// <exception cref="ConfigException">The folder is not Caddy's, or the config is wrong.</exception>
    public static Task<IReadOnlyList<ImportResult>> ImportCaddyAsync(
        this CertwrightEngine engine,
        string directory,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default
    ) => engine.ImportAsync(context => CaddyReader.Read(directory, context), options, cancellationToken);

    /// <summary>
    /// Imports Traefik's accounts and certificates from its <c>acme.json</c>, or from the folder that holds it.
    /// </summary>
    /// <exception cref="ConfigException">The file is not Traefik's, or the config is wrong.</exception>
    public static Task<IReadOnlyList<ImportResult>> ImportTraefikAsync(
        this CertwrightEngine engine,
        string path,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default
    ) => engine.ImportAsync(context => TraefikReader.Read(path, context), options, cancellationToken);

    /// <summary>
    /// Imports acme.sh's accounts, certificates and renewal settings from its folder, such as <c>~/.acme.sh</c>.
    /// </summary>
    /// <exception cref="ConfigException">The folder is not acme.sh's, or the config is wrong.</exception>
    public static Task<IReadOnlyList<ImportResult>> ImportAcmeShAsync(
        this CertwrightEngine engine,
        string directory,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default
    ) => engine.ImportAsync(context => AcmeShReader.Read(directory, context), options, cancellationToken);

    /// <summary>
    /// Imports LettuceEncrypt's account and certificates from the folder that it kept them in. It stored no issuers, so
    /// those that this machine lacks are downloaded from the address in the certificate.
    /// </summary>
    /// <exception cref="ConfigException">The folder is not LettuceEncrypt's, or the config is wrong.</exception>
    public static Task<IReadOnlyList<ImportResult>> ImportLettuceEncryptAsync(
        this CertwrightEngine engine,
        string directory,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default
    ) => engine.Create<LettuceImport>(options ?? new()).RunAsync(directory, cancellationToken);

    /// <summary>
    /// Imports the certificates of a file, or of a folder and those in it, each with its key and issuers from any of
    /// the files.
    /// </summary>
    /// <exception cref="ConfigException">
    /// There is no key or certificate at the path, or the config is wrong.
    /// </exception>
    public static Task<IReadOnlyList<ImportResult>> ImportPemAsync(
        this CertwrightEngine engine,
        string path,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default
    ) =>
        engine.ImportAsync(
            context => PemReader.Read(path, context),
            (options ?? new()) with
            {
                AreUploads = true,
            },
            cancellationToken
        );

    /// <summary>
    /// Adds the sites of a list or CSV file in one write. A bad row is a result, and the good ones go in.
    /// </summary>
    /// <exception cref="ConfigException">The file cannot be read as a list, or the config is wrong.</exception>
    public static Task<IReadOnlyList<ImportResult>> ImportSitesAsync(
        this CertwrightEngine engine,
        string file,
        ImportOptions? options = null,
        CancellationToken cancellationToken = default
    ) => engine.Create<SiteListImport>(options ?? new()).RunAsync(file, cancellationToken);

    private static Task<IReadOnlyList<ImportResult>> ImportAsync(
        this CertwrightEngine engine,
        Func<ReadContext, SourceContents> read,
        ImportOptions? options,
        CancellationToken cancellationToken
    ) => engine.Create<SourceImport>(options ?? new()).RunAsync(read, cancellationToken);
}
