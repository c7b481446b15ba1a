using Certwright.AccountAdmin;
using Certwright.Acme;
using Certwright.Configuration;

namespace Certwright;

/// <summary>An operator's tasks on the accounts that an engine orders with.</summary>
public static class AccountExtensions
{
    /// <summary>Gives a configured account, whether or not it exists yet. Nothing is sent to the CA.</summary>
    /// <exception cref="ConfigException">The config is wrong.</exception>
    /// <exception cref="FormatException">The selector's directory is not a CA's URL or name.</exception>
    public static Task<ManagedAccount> OpenAccountAsync(
        this CertwrightEngine engine,
        AccountSelector? selector = null,
        CancellationToken cancellationToken = default
    ) => engine.Create<AccountOpener>().OpenAsync(selector ?? new(), cancellationToken);

    /// <summary>The account of a key file at a CA, which needs no config.</summary>
    internal static Task<ManagedAccount> OpenAccountInFileAsync(
        this CertwrightEngine engine,
        CaSettings ca,
        string path,
        Func<string, string?>? password,
        CancellationToken cancellationToken
    ) => engine.Create<AccountOpener>().OpenFileAsync(ca, path, password, cancellationToken);

    /// <summary>
    /// The lines that make a web server answer every http-01 challenge for this account key, for
    /// <c>acme-http-01-stateless</c>.
    /// </summary>
    public static string ToStatelessSnippet(this PublicKey accountKey, SnippetFormat server) =>
        server switch
        {
            // Only base64url is echoed, or the server would reflect any text that a link puts in the path.
            SnippetFormat.Nginx => $$"""
                # In the server block that listens on port 80.
                location ~ "^/\.well-known/acme-challenge/([-_A-Za-z0-9]+)\z" {
                    default_type text/plain;
                    return 200 "$1.{{accountKey.Thumbprint}}";
                }

                """,
            SnippetFormat.Apache => $$"""
                # In the virtual host that listens on port 80. It needs mod_rewrite.
                <LocationMatch "^/\.well-known/acme-challenge/(?<token>[-_A-Za-z0-9]+)\z">
                    Require all granted
                    Options +SymLinksIfOwnerMatch
                    RewriteEngine On
                    RewriteRule "^" "-" [L,R=200]
                    ErrorDocument 200 "%{ENV:MATCH_TOKEN}.{{accountKey.Thumbprint}}"
                </LocationMatch>

                """,
            SnippetFormat.HAProxy => $$"""
                # In the frontend that listens on port 80, before any redirect. It needs HAProxy 2.2.
                http-request return status 200 content-type text/plain lf-string "%[path,field(-1,/)].{{accountKey.Thumbprint}}" if { path_reg '^/\.well-known/acme-challenge/[-_A-Za-z0-9]+$' }

                """,
            _ => throw new ArgumentOutOfRangeException(nameof(server)),
        };
}
