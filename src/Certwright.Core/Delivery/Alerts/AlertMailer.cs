using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Certwright.Configuration;
using MailKit.Net.Smtp;
using MailKit.Security;
using MimeKit;

namespace Certwright.Delivery;

/// <summary>
/// Sends an alert as plain-text e-mail. Only this class names MailKit, which is loaded for the first mail.
/// </summary>
internal static class AlertMailer
{
    private const int MostLines = 1000;

    public static async Task SendAsync(
        EmailSettings email,
        Alert alert,
        References references,
        PluginContext paths,
        CancellationToken cancellationToken
    )
    {
        using var message = Compose(email, alert);
        using var client = new SmtpClient { CheckCertificateRevocation = false };
        if (email.CaBundle is { } bundle)
        {
            client.ServerCertificateValidationCallback = Trusting(paths.ResolvePath(bundle));
        }

        try
        {
            await client
                .ConnectAsync(
                    email.Address!.DnsSafeHost,
                    email.EffectivePort,
                    SocketOptionsOf(email),
                    cancellationToken
                )
                .ConfigureAwait(false);
            if (email.Username is { } user)
            {
                await client
                    .AuthenticateAsync(user, email.Password!.Resolve(references), cancellationToken)
                    .ConfigureAwait(false);
            }

            await client.SendAsync(message, cancellationToken).ConfigureAwait(false);
            await client.DisconnectAsync(quit: true, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when (e is not (OperationCanceledException or CertwrightException))
        {
            throw new CertwrightException($"{email.Endpoint} did not take the mail: {e.Message.Split('\n')[0].Trim()}")
            {
                Remedy = RemedyFor(e),
            };
        }
    }

    private static MimeMessage Compose(EmailSettings email, Alert alert)
    {
        var message = new MimeMessage
        {
            Subject = alert.Title,
            Body = new TextPart("plain") { Text = string.Join("\n\n", alert.LinesUpTo(MostLines)) + "\n" },
        };
        message.From.AddRange(InternetAddressList.Parse(email.From));
        message.To.AddRange(email.To.SelectMany(InternetAddressList.Parse));

        // RFC 3834: no vacation replies.
        message.Headers.Add("Auto-Submitted", "auto-generated");
        return message;
    }

    private static SecureSocketOptions SocketOptionsOf(EmailSettings email) =>
        email.EffectiveSecurity switch
        {
            EmailSecurity.Tls => SecureSocketOptions.SslOnConnect,
            EmailSecurity.None => SecureSocketOptions.None,
            _ => SecureSocketOptions.StartTls,
        };

    private static RemoteCertificateValidationCallback Trusting(string bundle)
    {
        var roots = new X509Certificate2Collection();
        roots.ImportFromPemFile(bundle);
        return (_, certificate, chain, errors) =>
        {
            if (
                certificate is not X509Certificate2 leaf
                || chain is null
                || errors.HasFlag(SslPolicyErrors.RemoteCertificateNameMismatch)
            )
            {
                return false;
            }

            chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            chain.ChainPolicy.CustomTrustStore.AddRange(roots);
            return chain.Build(leaf);
        };
    }

    private static string RemedyFor(Exception e) =>
        e switch
        {
            AuthenticationException or MailKit.ServiceNotAuthenticatedException => "Check username and password.",
            SslHandshakeException => "Check security. If the server has a private root, name its PEM file in caBundle.",
            NotSupportedException => "Use the server's port for STARTTLS and logins, or set security to none.",
            SocketException => "Check server and its port, and that this machine can reach it.",
            _ => "Check that the server lets this sender write to these addresses.",
        };
}
