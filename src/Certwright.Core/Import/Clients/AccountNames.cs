using System.Text.Json.Nodes;
using Certwright.Accounts;
using Certwright.Configuration;
using Certwright.Storage;

namespace Certwright.Import.Clients;

/// <summary>The three names under which a site could reach an imported account, each as the settings for it.</summary>
internal sealed class AccountNames
{
    private readonly FoundAccount _account;
    private readonly SitePlan _plan;
    private readonly StoreHandle _store;

    public AccountNames(FoundAccount account, SitePlan plan, StoreHandle store)
    {
        (_account, _plan, _store) = (account, plan, store);
        Usual = Name(plan.Settings.SubscriberEmail, IsAtSitesCa ? plan.Settings.AccountName : null);
        ByAddress = account.Email is null ? Usual : Name(account.Email, accountName: null);
        Own = Name(ByAddress.SubscriberEmail, account.OwnName);
    }

    /// <summary>The name that the site uses anyway.</summary>
    public CaSettings Usual { get; }

    /// <summary>The account's address, or the usual name when it has none.</summary>
    public CaSettings ByAddress { get; }

    public CaSettings Own { get; }

    public IEnumerable<CaSettings> All => [Usual, ByAddress, Own];

    private bool IsAtSitesCa => _plan.Settings.Directory == _account.Ca;

    public AccountId IdOf(CaSettings name) => new AccountScope(_plan, name, _store).Id;

    /// <summary>With accountUrl, the usual name is meant for that account, even while its key is missing.</summary>
    public bool IsReserved(AccountId id) =>
        id == IdOf(Usual) && IsAtSitesCa && _plan.Settings.AccountUrl is { } url && url.AbsoluteUri != _account.Url;

    public AccountPlace PlaceAt(CaSettings name)
    {
        var note =
            $"Another account has the name {IdOf(ByAddress).Name}, and stays as it is. "
            + $"Sites reach this one with \"accountName\": \"{Own.AccountName}\".";
        return new(_account, _store, IdOf(name), SettingsToReach(name), name == Own ? [note] : []);
    }

    private JsonObject SettingsToReach(CaSettings name)
    {
        JsonObject settings = [];
        var hasOwnAddress = _plan.Site.Settings.ContainsKey("subscriberEmail");
        var takesAddress = name.SubscriberEmail != Usual.SubscriberEmail && !hasOwnAddress;
        if (takesAddress)
        {
            settings["subscriberEmail"] = name.SubscriberEmail;
        }

        var reachedAlready = IdOf(name) == IdOf(Usual) || (takesAddress && name == ByAddress);
        if (!reachedAlready)
        {
            settings["accountName"] = name.AccountName ?? name.SubscriberEmail;
        }

        return settings;
    }

    private CaSettings Name(string? address, string? accountName) =>
        new()
        {
            DirectoryUrl = _account.Ca,
            SubscriberEmail = address,
            AccountName = accountName,
        };
}
