using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using System.Security.Cryptography.X509Certificates;

namespace Certwright.Target.X509Store;

internal sealed class X509StoreOptions
{
    private const string NamePattern = "^[A-Za-z0-9][A-Za-z0-9 _-]{0,63}$";
    private const string NameRule = "This must be a store's name, such as My or WebHosting.";

    [Description("CurrentUser (the default) or LocalMachine.")]
    public StoreLocation StoreLocation { get; set; } = StoreLocation.CurrentUser;

    [RegularExpression(NamePattern, ErrorMessage = NameRule)]
    [Description("The store for the certificate and its key. The default is My.")]
    public string StoreName { get; set; } = "My";

    [RegularExpression(NamePattern, ErrorMessage = NameRule)]
    [Description("The store for its issuers. The default is CA.")]
    public string IssuerStoreName { get; set; } = "CA";

    [Description("Whether to leave the certificate that was delivered before. The default is false.")]
    public bool KeepPrevious { get; set; }
}
