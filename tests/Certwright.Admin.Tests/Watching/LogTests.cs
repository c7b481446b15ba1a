using Certwright.Events;
using Microsoft.AspNetCore.Http;

namespace Certwright.Admin.Tests.Watching;

public sealed class LogTests : Desk
{
    [Fact]
    public async Task A_change_is_logged_with_its_site_and_also_when_its_caller_leaves()
    {
        var tenant = await SignInAsync("t1");
        var caller = $"token {Certwright.Tokens.TokenText.IdOf(tenant.Token)}";
        await tenant.AddAsync("new.example.org");

        using var leaving = new CancellationTokenSource();
        var context = new DefaultHttpContext
        {
            RequestAborted = leaving.Token,
            Request =
            {
                Path = "/sites/new.example.org/revoke",
                Headers = { Authorization = $"Bearer {tenant.Token}" },
            },
        };
        await new AdminApi(Engine, new TokenGate(Engine.Tokens, Engine.Time), new()).Guard(
            new("POST", "", "revokeSite", "", async _ =>
            {
                await leaving.CancelAsync();
                return await Task.FromCanceled<Reply>(leaving.Token);
            })
        )(context);

        Assert.Contains($"Information: {caller} called addSite at /api/v1/sites/new.example.org", Log.All);
        Assert.Contains(
            $"Information: {caller} called revokeSite at /sites/new.example.org/revoke, and left before the answer",
            Log.All
        );
    }

    [Fact]
    public void A_warning_or_an_error_does_not_repeat_its_level()
    {
        Log.All.Clear();
        Engine.Part<EventBus>().Warn(null, "Amiss.");
        Engine.Part<EventBus>().Raise(new ErrorEvent(new("shop.example.org"), new("Broken.")));

        Assert.Equal(["Warning: Amiss.", "Error: shop.example.org: Broken."], Log.All);
    }
}
