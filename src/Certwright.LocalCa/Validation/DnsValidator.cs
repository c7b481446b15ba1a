using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Certwright.LocalCa.Jose;
using Certwright.LocalCa.Protocol;

namespace Certwright.LocalCa.Validation;

/// <summary>dns-01 (RFC 8555 §8.4), dns-account-01 and dns-persist-01.</summary>
internal sealed class DnsValidator(Resolver resolver, TimeProvider clock)
{
    public async Task ValidateAsync(ChallengeResponse challenge, CancellationToken cancellationToken)
    {
        var name =
            challenge.Type switch
            {
                ChallengeType.DnsPersist => "_validation-persist.",
                ChallengeType.DnsAccount => AccountLabel(challenge.AccountUrl) + "._acme-challenge.",
                _ => "_acme-challenge.",
            } + challenge.Identifier.Host;
        var values = await resolver.TextsAsync(name, cancellationToken).ConfigureAwait(false);
        var digest = Base64UrlText.Sha256(challenge.KeyAuthorization);
        var (found, expected) =
            challenge.Type == ChallengeType.DnsPersist
                ? (
                    values.Any(value => PersistentRecord.Allows(value, challenge, clock.GetUtcNow())),
                    PersistentRecord.For(challenge)
                )
                : (values.Contains(digest), digest);
        if (!found)
        {
            throw values.Length == 0
                ? new ProblemException("dns", $"There is no TXT record at {name}; it needs \"{expected}\".")
                : new ProblemException(
                    "incorrectResponse",
                    $"{name} needs the TXT record \"{expected}\", "
                        + $"but has {string.Join(", ", values.Take(3).Select(ProblemException.Quote))}.",
                    403
                );
        }
    }

    /// <summary>An underscore, then the first 80 bits of the URL's SHA-256 in lower-case base32.</summary>
    internal static string AccountLabel(string accountUrl)
    {
        var bits = BinaryPrimitives.ReadUInt128BigEndian(SHA256.HashData(Encoding.UTF8.GetBytes(accountUrl)));
        return "_"
            + string.Concat(
                Enumerable
                    .Range(1, 16)
                    .Select(digit => "abcdefghijklmnopqrstuvwxyz234567"[(int)((bits >> (128 - (5 * digit))) & 31)])
            );
    }
}
