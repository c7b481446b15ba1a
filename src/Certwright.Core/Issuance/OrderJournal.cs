using Certwright.Storage;

namespace Certwright.Issuance;

/// <summary>An order in progress: enough to take it up after a crash, and to remove its proofs.</summary>
internal sealed record PendingOrder : Stored
{
    public DateTimeOffset Started { get; init; }

    /// <summary>Null before the order is placed, and once it is of no more use.</summary>
    public string? Url { get; init; }

    public string? Key { get; init; }

    /// <summary>A hash of what was asked for and of the certificate to be replaced. An order for anything else is not taken up.</summary>
    public string? Purpose { get; init; }

    /// <summary>Whether the certificate limits were spent on it, and so are given back if it fails.</summary>
    public bool Counted { get; init; }

    /// <summary>The proofs that may be published.</summary>
    public IReadOnlyList<LeftProof> Proofs { get; init; } = [];
}

/// <summary>The plugin's options are left out, since they hold secrets; the site's settings give them again.</summary>
/// <remarks>This makes <see cref="Certwright.Challenge"/> a stored format: a new required member would make older orders unreadable.</remarks>
internal sealed record LeftProof(string Module, Challenge Challenge);

/// <summary>One site's order at one CA, in the store. Only the holder of the site's lease touches it.</summary>
internal sealed class OrderJournal(EngineParts engine, Vault vault, CertificateId id)
{
    public const string Collection = "orders";

    private readonly RecordId _record = new(Collection, $"{id.Subject} {id.DirectoryUrl}");

    public static DomainName SubjectOf(RecordId record) => DomainName.Parse(record.Key.Split(' ')[0]);

    public Task<PendingOrder?> ReadAsync(CancellationToken cancellationToken) =>
        vault.Records.GetAsync<PendingOrder>(_record, cancellationToken);

    public Task WriteAsync(PendingOrder order, CancellationToken cancellationToken) =>
        vault.Records.SetAsync(
            _record,
            order,
            order.Key is not null ? RecordWrite.Secret
                : order.Proofs.Count > 0 ? RecordWrite.Durable
                : RecordWrite.Transient,
            cancellationToken
        );

    /// <summary>Forgets the order. Failing to is harmless, since its purpose no longer fits and the sweeper comes by.</summary>
    public async Task CloseAsync()
    {
        try
        {
            await vault.Records.DeleteAsync(_record, CancellationToken.None).ConfigureAwait(false);
        }
        catch (CertwrightException e)
        {
            engine.Events.WarnOnce(null, e.Message);
        }
    }

    /// <summary>Keeps proofs that could not be removed in a record of their own, for the sweeper, since the order's record is about to change.</summary>
    public Task LeaveAsync(IReadOnlyList<LeftProof> proofs, CancellationToken cancellationToken) =>
        proofs.Count == 0
            ? Task.CompletedTask
            : vault.Records.SetAsync(
                _record with
                {
                    Key = $"{id.Subject} left-{proofs[0].Challenge.Token}",
                },
                new PendingOrder { Started = engine.Time.GetUtcNow(), Proofs = proofs },
                RecordWrite.Durable,
                cancellationToken
            );
}
