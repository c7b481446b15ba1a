namespace Certwright.Acme;

/// <summary>What a request to the CA was for. Later releases may add values.</summary>
public enum AcmeStep
{
    /// <summary>The error is not that of one request.</summary>
    None,

    /// <summary>Reading the directory.</summary>
    Directory,

    /// <summary>Getting a nonce.</summary>
    Nonce,

    /// <summary>Registering a key, or looking up its account.</summary>
    NewAccount,

    /// <summary>Reading an account, or changing its contacts.</summary>
    Account,

    /// <summary>Giving an account another key.</summary>
    KeyChange,

    /// <summary>Closing an account or an authorization.</summary>
    Deactivation,

    /// <summary>Placing an order.</summary>
    NewOrder,

    /// <summary>Reading an order.</summary>
    Order,

    /// <summary>Reading an authorization.</summary>
    Authorization,

    /// <summary>Answering or reading a challenge.</summary>
    Challenge,

    /// <summary>Sending the CSR.</summary>
    Finalize,

    /// <summary>Downloading a certificate.</summary>
    Certificate,

    /// <summary>Revoking a certificate.</summary>
    Revocation,

    /// <summary>Asking when to renew.</summary>
    RenewalInfo,
}
