using System.Text.Json.Nodes;

namespace Certwright.Delivery;

/// <summary>One event that one hook has yet to take, as the store keeps it.</summary>
internal sealed record HookEvent : VersionedRecord
{
    /// <summary>The record's key. An event with the same one takes its place.</summary>
    public string Key { get; init; } = "";

    /// <summary>The hook's id. The store never holds a command or a URL: only the config can name those.</summary>
    public string Hook { get; init; } = "";

    /// <summary>The hook's place in the config, by which it is found after an edit has changed its id.</summary>
    public string Place { get; init; } = "";

    /// <summary>The program that set the hook, unless the config file or the manager did.</summary>
    public string? HookSource { get; init; }

    /// <summary>The ids of all hooks that were given this event.</summary>
    public IReadOnlyList<string> Recipients { get; init; } = [];

    /// <summary>The process that is to run it. When that holds no lease, any other may.</summary>
    public string Owner { get; init; } = "";

    public string Node { get; init; } = "";

    public string Name { get; init; } = "";

    public string? Subject { get; init; }

    public SiteSource? SiteSource { get; init; }

    public string? Serial { get; init; }

    /// <summary>The CA of the certificate that it tells of.</summary>
    public string? Directory { get; init; }

    public DateTimeOffset Time { get; init; }

    /// <summary>Orders events of the same instant.</summary>
    public long Sequence { get; init; }

    public string Payload { get; init; } = "{}";

    /// <summary>Whether it was written before its certificate was, which may then never have been stored.</summary>
    public bool Unconfirmed { get; init; }

    /// <summary>For such an event, the certificate that the store held before.</summary>
    public string? PreviousSerial { get; init; }

    public int Failures { get; init; }

    public string? Error { get; init; }

    public string? Remedy { get; init; }

    public DateTimeOffset? RetryAt { get; init; }

    public JsonObject ReadPayload() => JsonNode.Parse(Payload)!.AsObject();

    public DeliveryStatus ToStatus() =>
        new(
            Subject is null ? null : DomainName.Parse(Subject),
            Place,
            Error is null ? DeliveryState.Pending : DeliveryState.Failing
        )
        {
            Event = Name,
            Serial = Serial,
            Error = Error is null ? null : new(Error) { Remedy = Remedy, RetryAt = RetryAt },
        };
}
