using System.Text.Json.Nodes;
using Certwright.Configuration;

namespace Certwright.Import.Clients;

/// <summary>How another client renewed a certificate.</summary>
/// <param name="Ca">Its CA. When the source does not say, the site uses the configured one.</param>
/// <param name="Account">Its account, if that is in the source.</param>
internal sealed record RenewalSetup(CaDirectory? Ca, FoundAccount? Account)
{
    public const string Standalone = "acme-http-01-standalone";

    /// <summary>Its other options, as a site's settings.</summary>
    public JsonObject Settings { get; init; } = [];

    /// <summary>What the user should know when the source lacks the CA or the account.</summary>
    public IReadOnlyList<string> Notes =>
        this switch
        {
            { Ca: null } => ["Its CA is not known, so the site renews with the configured CA and account."],
            { Account: null } => ["Its account is not in this folder, so the site renews with the configured one."],
            _ => [],
        };

    /// <summary>For a client that keeps its challenges elsewhere, and whose other sites our defaults suit.</summary>
    public static IReadOnlyList<string> NotesOnWildcard(FoundCertificate found) =>
        found.Names.Any(name => name.IsWildcard)
            ?
            [
                "Not mapped: its DNS provider. A wildcard needs dns-01, so check the site's challenges before it is due.",
            ]
            : [];

    /// <summary>The settings, less what the site would do anyway.</summary>
    public JsonObject SettingsFor(SitePlan plan)
    {
        var result = (JsonObject)Settings.DeepClone();
        var asksForStandalone = (string?)result["challenges"]?[ChallengeTypes.Http01]?["module"] == Standalone;
        if (plan.Site.Settings.ContainsKey("challengeSetup") || (asksForStandalone && UsesStandalone(plan)))
        {
            result.Remove("challenges");
        }

        return result;
    }

    private static bool UsesStandalone(SitePlan plan) =>
        plan.Challenges is not { } challenges
        || (challenges.Count == 1 && challenges.GetValueOrDefault(ChallengeTypes.Http01)?.Module == Standalone);
}
