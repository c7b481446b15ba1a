namespace Certwright.Pacing;

/// <summary>Who goes first when a limit is short. The names are stored, in <see cref="LimitCount.Lines"/>.</summary>
internal enum OrderPriority
{
    /// <summary>Its certificate is revoked, or near its end.</summary>
    Urgent,
    Renewal,
    New,

    /// <summary>The CA could not validate its names last time.</summary>
    FailedBefore,
    FailsOwnCheck,
}

/// <param name="Priority">Which line the site is in.</param>
/// <param name="Turn">When it was last told to come back, if it has waited.</param>
internal sealed record PlaceInLine(OrderPriority Priority, DateTimeOffset? Turn = null);

internal static class OrderPriorities
{
    /// <summary>From the site's schedule alone, before its certificate is read.</summary>
    public static OrderPriority Of(Site site, DateTimeOffset now) =>
        Of(SiteNotes.Peek(site) ?? new(), site.Schedule?.RenewAt, site.Schedule?.ExpiresAt, now);

    public static OrderPriority Of(
        SiteNotes notes,
        DateTimeOffset? renewAt,
        DateTimeOffset? expiresAt,
        DateTimeOffset now
    )
    {
        if (notes.OwnCheckFailed)
        {
            return OrderPriority.FailsOwnCheck;
        }

        // Half of the time that was set aside for renewing has gone.
        var isExpiring = expiresAt - now < (expiresAt - renewAt) / 2;
        var isUrgent = isExpiring || notes.Revoked || notes.Ari is { WasOver: true };

        // A name that has failed until its certificate expired is most likely gone.
        if (notes.AboutNames && !(isUrgent && expiresAt > now))
        {
            return OrderPriority.FailedBefore;
        }

        if (expiresAt is null)
        {
            return OrderPriority.New;
        }

        return isUrgent ? OrderPriority.Urgent : OrderPriority.Renewal;
    }
}
