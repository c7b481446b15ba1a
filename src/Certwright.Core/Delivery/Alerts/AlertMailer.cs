using System.Net.Sockets;
using Certwright.Configuration;
using Certwright.Shared;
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
        var trust = new MailServerTrust(email.CaBundle is { } bundle ? paths.ResolvePath(bundle) : null);
        client.ServerCertificateValidationCallback = trust.Accepts;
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
                Remedy = e is SslHandshakeException ? RemedyFor(trust.Fault) : RemedyFor(e),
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

    private static string RemedyFor(TlsFault fault) =>
        fault switch
        {
            TlsFault.OutOfDate =>
                "Check this machine's clock. If it is right, the server's certificate is out of date.",
            TlsFault.OtherName => "In server, use a name that is on the server's certificate.",
            TlsFault.UnknownRoot => "If the server has a private root, name its PEM file in caBundle.",
            _ => "Set security to what the port speaks: usually tls on 465, and starttls on 587.",
        };

    private static string RemedyFor(Exception e) =>
        e switch
        {
            AuthenticationException or MailKit.ServiceNotAuthenticatedException => "Check username and password.",
            NotSupportedException when e.Message.Contains("STARTTLS", StringComparison.Ordinal) =>
                "Use the server's port for STARTTLS, or set security to none.",
            NotSupportedException => "Use the server's port for logins, or leave out username and password.",
            SocketException => "Check server and its port, and that this machine can reach it.",
            SmtpCommandException { StatusCode: < (SmtpStatusCode)500 } => "The server asks for another try later.",
            SmtpCommandException => "Check that the server lets this sender write to these addresses.",
            _ => "Check that the port speaks SMTP, and that security is what it expects.",
        };
}
