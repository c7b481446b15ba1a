using Certwright.AccountAdmin;
using Certwright.Acme;

namespace Certwright;

/// <summary>
/// An account with the place where its key is kept: the store, from <see cref="AccountExtensions.OpenAccountAsync"/>,
/// or a file. A call that is cut off at any point leaves a working key there, and can be repeated. The CA's refusals
/// are <see cref="AcmeException"/>s.
/// </summary>
public sealed class ManagedAccount
{
    internal ManagedAccount(AcmeClient client, AccountKeyStore home)
    {
        Client = client;
        Home = home;
    }

    internal AcmeClient Client { get; }

    internal AccountKeyStore Home { get; }

    /// <summary>The account of a bare key file, which needs no engine. Nothing is read or sent yet.</summary>
    /// <param name="client">The CA.</param>
    /// <param name="path">A key in any format; for <see cref="CreateAsync"/>, it need not exist.</param>
    /// <param name="password">Given the path of an encrypted file, gives its password. The default is none.</param>
    public static ManagedAccount InFile(AcmeClient client, string path, Func<string, string?>? password = null) =>
        new(client, new FileAccountKeys(path, password));

    /// <summary>The saved key, or null. It does not ask the CA.</summary>
    public async Task<PublicKey?> GetKeyAsync(CancellationToken cancellationToken = default)
    {
        var keys = await Home.ReadAsync(cancellationToken).ConfigureAwait(false);
        return keys is null ? null : PublicKey.Parse(keys.Current);
    }

    /// <summary>Asks the CA how the account stands. It creates and writes nothing.</summary>
    public async Task<AccountReport> CheckAsync(CancellationToken cancellationToken = default)
    {
        var keys = await Home.ReadAsync(cancellationToken).ConfigureAwait(false);
        var (_, report) = await Steps(cancellationToken).LookAsync(keys).ConfigureAwait(false);
        return report;
    }

    /// <summary>
    /// Registers the account, unless it is valid already. A deactivated account in the store is kept under another
    /// name, and replaced.
    /// </summary>
    /// <param name="request">Contacts, agreement and binding. What it leaves open comes from the config.</param>
    /// <param name="key">Your own key, registered or not. The default is the saved one, else a new one.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    /// <exception cref="CertwrightException">A different key is saved, and stays.</exception>
    /// <exception cref="AcmeException">
    /// Among other causes, <see cref="AcmeException.TermsOfService"/> are not agreed to.
    /// </exception>
    public Task<AccountReport> CreateAsync(
        NewAccountRequest? request = null,
        PrivateKey? key = null,
        CancellationToken cancellationToken = default
    ) => Home.ChangeAsync(save => Steps(cancellationToken).CreateAsync(request ?? new(), key, save), cancellationToken);

    /// <summary>Replaces the contacts. An empty list clears them.</summary>
    public Task<AccountReport> UpdateAsync(
        IReadOnlyList<string> contacts,
        CancellationToken cancellationToken = default
    ) =>
        Home.ChangeAsync(
            save =>
                Steps(cancellationToken)
                    .PostAsync(account => account.UpdateAsync(contacts, cancellationToken), doneIfClosed: false, save),
            cancellationToken
        );

    /// <summary>
    /// Gives the account another key, or finishes a rollover that was cut off. The URL stays; the thumbprint that
    /// stateless http-01 serves does not.
    /// </summary>
    /// <param name="newKey">The default is a new key of <c>accountKeyType</c>, else of the old key's type.</param>
    /// <param name="cancellationToken">Stops the work.</param>
    public Task<AccountReport> RekeyAsync(PrivateKey? newKey = null, CancellationToken cancellationToken = default) =>
        Home.ChangeAsync(save => Steps(cancellationToken).RekeyAsync(newKey, save), cancellationToken);

    /// <summary>Closes the account for good. Its certificates stay valid, and its key stays saved.</summary>
    public Task<AccountReport> DeactivateAsync(CancellationToken cancellationToken = default) =>
        Home.ChangeAsync(
            save =>
                Steps(cancellationToken)
                    .PostAsync(account => account.DeactivateAsync(cancellationToken), doneIfClosed: true, save),
            cancellationToken
        );

    private AccountSteps Steps(CancellationToken cancellationToken) => new(Client, Home, cancellationToken);
}
