using System.Globalization;
using System.Text;
using Certwright.Tenants;

namespace Certwright.AspNetCore.Admin;

/// <summary>The routes that only look at sites.</summary>
internal sealed class SiteReads(ISiteAccess sites, RecentEvents events)
{
    private const int DefaultLimit = 50;
    private const int MaxLimit = 500;

    public static readonly IReadOnlyList<(string, string, string)> Filters =
    [
        ("q", "string", "Only sites with a name or tenant that contains this text."),
        ("failing", "boolean", "Only the failing sites if true, and only the others if false."),
        ("tenant", "string", "Only this tenant's sites."),
        ("after", "string", "The `next` of the previous page."),
        ("limit", "integer", $"The size of the page, up to {MaxLimit}. The default is {DefaultLimit}."),
    ];

    public static async Task<Reply> GetAsync(Call call)
    {
        var status = await call.SitesOfClaimant.GetAsync(call.Subject, call.Aborted).ConfigureAwait(false);
        return Reply.Json(status.ToReply());
    }

    public static async Task<Reply> ChainAsync(Call call) =>
        Reply.Text(Reply.Pem, await call.Sites.GetChainAsync(call.Subject, call.Aborted).ConfigureAwait(false));

    public static async Task<Reply> ListAsync(Call call)
    {
        var limit = ParseLimit(call.Query("limit"));
        var query = new SiteQuery
        {
            Tenant = call.Query("tenant"),
            Text = AsStored(call.Query("q")?.Trim()),
            Failing = call.Switch("failing"),
            After = call.Query("after") is { } after ? ParseAfter(after) : null,
            Limit = limit + 1,
        };

        // One more than the page tells whether there is another.
        var found = await call
            .Sites.ListAsync(query, call.Aborted)
            .Take(limit + 1)
            .ToListAsync(call.Aborted)
            .ConfigureAwait(false);
        var page = found.Take(limit).ToList();
        var last = found.Count > limit ? page[^1].Site.Subject : null;
        if (last is not null && found[limit].Site.Subject == last)
        {
            // The next page starts after this subject, so all the claims on it belong to this one.
            var ofSubject = call.Sites.ListAsync(
                query with
                {
                    Subject = last,
                    After = null,
                    Limit = null,
                },
                call.Aborted
            );
            page.RemoveAll(status => status.Site.Subject == last);
            page.AddRange(await ofSubject.ToListAsync(call.Aborted).ConfigureAwait(false));
        }

        return Reply.Json(
            new SitePage([.. page.Select(status => status.ToReply() with { Records = null })], last?.Value)
        );
    }

    public async Task<Reply> EventsAsync(Call call)
    {
        var subject = await sites.RequireSubjectAsync(call.Caller, call.Subject, call.Aborted).ConfigureAwait(false);
        List<EventReply> shown = [];
        foreach (var raised in events.Of(subject))
        {
            if (Disclosure.MessageOf(raised, call.Caller) is { } message)
            {
                shown.Add(new(Wire.Time(raised.Time)!.Value, raised.Name, message));
            }
        }

        return Reply.Json(new EventList(shown));
    }

    private static int ParseLimit(string? text)
    {
        if (text is null)
        {
            return DefaultLimit;
        }

        return int.TryParse(text, CultureInfo.InvariantCulture, out var limit) && limit is > 0 and <= MaxLimit
            ? limit
            : throw Refusal.Invalid($"limit: This must be a number from 1 to {MaxLimit}.");
    }

    private static DomainName ParseAfter(string text) =>
        DomainName.TryParse(text, out var name, out var problem) ? name : throw Refusal.Invalid($"after: {problem}");

    // Names are stored as A-labels, and people search for them as they read them.
    private static string? AsStored(string? text) =>
        text is not null
        && !Ascii.IsValid(text)
        && text.Contains('.', StringComparison.Ordinal)
        && DomainName.TryParse(text, out var name, out _)
            ? name.Value
            : text;
}
