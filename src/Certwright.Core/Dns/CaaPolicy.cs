using System.Globalization;

namespace Certwright.Dns;

/// <summary>What one name's CAA records allow (RFC 8659 section 4, RFC 8657).</summary>
/// <param name="owner">Where the records are.</param>
/// <param name="records">Each as "flags tag value".</param>
internal sealed class CaaPolicy(string owner, IReadOnlyList<string> records)
{
    private const int Critical = 128;
    private const string SeeRecords = "`certwright dns records` prints one that fits.";

    private static readonly string[] KnownTags =
    [
        "issue",
        "issuewild",
        "iodef",
        "issuemail",
        "issuevmc",
        "contactemail",
        "contactphone",
    ];

    public Finding Judge(DomainName name, string type, IReadOnlyList<string> identities, Uri? account)
    {
        var properties = records.Select(ParseProperty).ToList();
        if (properties.Find(p => (p.Flags & Critical) != 0 && !KnownTags.Contains(p.Tag)).Tag is { } unknown)
        {
            return Finding.Error(
                Topics.Caa,
                $"A CAA record at {owner} has the critical flag on the unknown tag {NameSyntax.Quote(unknown)}, "
                    + $"which forbids issuing for {name}.",
                "Remove that record, or set its flags to 0."
            );
        }

        var tag = name.IsWildcard && properties.Exists(p => p.Tag == "issuewild") ? "issuewild" : "issue";
        var grants = properties.Where(p => p.Tag == tag).Select(p => IssuerGrant.Parse(p.Value)).ToList();
        if (grants.Count == 0)
        {
            return Finding.Ok(Topics.Caa, $"The CAA records at {owner} do not limit who issues for {name}.");
        }

        var named = grants
            .Where(grant => grant.Issuer.Length > 0)
            .Select(grant => NameSyntax.Quote(grant.Issuer))
            .Distinct()
            .Take(10)
            .ToList();
        var issuers = named.Count == 0 ? "no CA" : $"only {string.Join(", ", named)}";
        var allowed = $"The CAA records at {owner} allow {issuers} to issue for {name}";
        if (identities.Count == 0 && named.Count > 0)
        {
            return Finding.Warning(
                Topics.Caa,
                $"{allowed}, and the CA does not say what its own CAA name is.",
                "Compare them with the CA's documentation."
            );
        }

        var ours = grants.FindAll(grant => identities.Contains(grant.Issuer));
        if (ours.Count == 0)
        {
            var identity = identities.Count > 0 ? identities[0] : "<the CA's name>";
            return Finding.Error(Topics.Caa, $"{allowed}.", $"Add: {owner}. CAA 0 {tag} \"{identity}\"");
        }

        var forAccount = ours.FindAll(grant => AllowsAccount(grant, account));
        if (forAccount.Count == 0)
        {
            var ourAccount = account?.OriginalString ?? "the one that would be made";
            return Finding.Error(
                Topics.Caa,
                $"The CAA records at {owner} tie {name} to another account (accounturi) than {ourAccount}.",
                $"Add a record for this account. {SeeRecords}"
            );
        }

        if (!forAccount.Exists(grant => AllowsChallenge(grant, type)))
        {
            return Finding.Error(
                Topics.Caa,
                $"The CAA records at {owner} do not allow {type} for {name} (validationmethods).",
                $"Add {type} to validationmethods, or put an allowed type first in challengePriority."
            );
        }

        return Finding.Ok(Topics.Caa, $"The CAA records at {owner} allow {ours[0].Issuer} to issue for {name}.");
    }

    private static (int Flags, string Tag, string Value) ParseProperty(string record)
    {
        var parts = record.Split(' ', 3);
        return (int.Parse(parts[0], CultureInfo.InvariantCulture), parts[1].ToLowerInvariant(), parts[2]);
    }

    private static bool AllowsAccount(IssuerGrant grant, Uri? account)
    {
        var accounts = grant.Parameters["accounturi"].ToList();
        return accounts.Count == 0 || (accounts is [var only] && only == account?.OriginalString);
    }

    private static bool AllowsChallenge(IssuerGrant grant, string type) =>
        grant.Parameters["validationmethods"].All(methods => methods.Split(',').Contains(type));
}
