using Certwright.LocalCa.Storage;

namespace Certwright.LocalCa.Accounts;

internal sealed class AccountStore(Database database)
{
    public Account? Find(string id) => database.Find<Account>("SELECT * FROM accounts WHERE id = @id", new { id });

    public Account? FindByKey(string thumbprint) =>
        database.Find<Account>("SELECT * FROM accounts WHERE thumbprint = @thumbprint", new { thumbprint });

    public Account Save(Account account)
    {
        database.Execute(
            """
            INSERT INTO accounts (id, thumbprint, jwk, status, contact, binding)
                VALUES (@Id, @Thumbprint, @Jwk, @Status, @Contact, @Binding)
            ON CONFLICT (id) DO UPDATE SET thumbprint = @Thumbprint, jwk = @Jwk, status = @Status, contact = @Contact
            """,
            account
        );
        return account;
    }
}
