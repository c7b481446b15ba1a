using System.Text.Json.Nodes;
using Certwright.Shared;

namespace Certwright.Dns.AcmeDns;

/// <summary>An acme-dns account. It is no record, so that it never prints its password.</summary>
internal sealed class Account(string username, string password, string subdomain, string? fullDomain)
{
    public string Username { get; } = username;

    public string Password { get; } = password;

    public string Subdomain { get; } = subdomain;

    /// <summary>Where the CNAME must point, if known.</summary>
    public string? FullDomain { get; } = fullDomain;
}

/// <summary>Accounts by name, as lego keeps them. A new file is readable by its owner alone.</summary>
internal sealed class AccountFile(string path, string serverUrl)
{
    public string Path => path;

    public Account? Find(DomainName name) => JsonFile.Read(path) is { } root ? Read(root, name) : null;

    /// <summary>
    /// Gives the account that the file ends up with, which is another's if another process came first; and any copy
    /// made of the old file.
    /// </summary>
    public async Task<(Account Account, string? Copy)> AddAsync(DomainName name, Account account)
    {
        var copy = await JsonFile.EditAsync(path, Add, CancellationToken.None).ConfigureAwait(false);
        return (account, copy);

        bool Add(JsonObject root)
        {
            if (Read(root, name) is { } earlier)
            {
                account = earlier;
                return false;
            }

            root[name.Value] = new JsonObject
            {
                ["fulldomain"] = account.FullDomain,
                ["subdomain"] = account.Subdomain,
                ["username"] = account.Username,
                ["password"] = account.Password,
                ["server_url"] = serverUrl,
            };
            return true;
        }
    }

    private static string? Text(JsonNode entry, string key) =>
        entry is JsonObject && entry[key] is JsonValue value && value.TryGetValue<string>(out var text) && text != ""
            ? text
            : null;

    private Account? Read(JsonObject root, DomainName name)
    {
        if (root[name.Value] is not { } entry)
        {
            return null;
        }

        var place = new ConfigLocation(path, "$").At(name.Value);
        var ours = serverUrl.Trim().TrimEnd('/');
        var other = Text(entry, "server_url");
        if (other is not null && !other.TrimEnd('/').Equals(ours, StringComparison.OrdinalIgnoreCase))
        {
            throw new ConfigException(
                new ConfigProblem(
                    place.At("server_url"),
                    "This account belongs to another server than baseUrl, so its password is not sent. "
                        + "Correct one of the two."
                )
            );
        }

        return new(Need("username"), Need("password"), Need("subdomain"), Text(entry, "fulldomain"));

        string Need(string key) =>
            Text(entry, key)
            ?? throw new ConfigException(
                new ConfigProblem(
                    place.At(key),
                    "This must be text. Restore it, or remove the entry to register again."
                )
            );
    }
}
