using Certwright.Configuration;
using Certwright.Pacing;
using Certwright.Storage;

namespace Certwright.Accounts;

/// <summary>One site at one CA, in one store: all that decides which account acts for it.</summary>
internal sealed record AccountScope(SitePlan Plan, CaSettings Ca, StoreHandle Store)
{
    /// <summary>Greenlock's name for the account of a subscriber who gave no address.</summary>
    public const string Nameless = "single-user";

    /// <summary>What comes between the shared account's name and the tenant, in the name of a tenant's own.</summary>
    public const string TenantMark = "#tenant-";

    /// <summary>The name of a stored account that acts in place of the one that the settings give.</summary>
    public string? OtherName { get; init; }

    public bool IsTenants => Plan.TenantRules.OwnAccount;

    public AccountId Id => new(Ca.Directory.Id, OtherName ?? Name);

    /// <summary>The setting <c>accountUrl</c>, where it is this account's.</summary>
    public Uri? ConfiguredUrl => IsTenants || OtherName is not null ? null : Ca.AccountUrl;

    public CaLimits Limits => new(Plan, Ca, Id);

    private string Name => IsTenants ? $"{SharedName}{TenantMark}{Plan.Site.Tenant}" : SharedName;

    private string SharedName => Ca.AccountName ?? Ca.SubscriberEmail ?? Nameless;
}
