using Certwright.Configuration;
using Certwright.Pacing;
using Certwright.Storage;

namespace Certwright.Accounts;

/// <summary>One site at one CA, in one store: all that decides which account acts for it.</summary>
internal sealed record AccountScope(SitePlan Plan, CaSettings Ca, StoreHandle Store)
{
    /// <summary>Greenlock's name for the account of a subscriber who gave no address.</summary>
    public const string Nameless = "single-user";

    public bool IsTenants => Plan.TenantRules.OwnAccount;

    public AccountId Id => new(Ca.Directory.Id, IsTenants ? $"{SharedName}#tenant-{Plan.Site.Tenant}" : SharedName);

    public CaLimits Limits => new(Plan, Ca, Id);

    private string SharedName => Ca.AccountName ?? Ca.SubscriberEmail ?? Nameless;
}
