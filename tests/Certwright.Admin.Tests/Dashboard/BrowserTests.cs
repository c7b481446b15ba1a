using System.Collections.Concurrent;
using System.Text.Json;
using Certwright.Sites;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Certwright.Admin.Tests.Dashboard;

public sealed class BrowserTests(Live live) : IClassFixture<Live>
{
    private const string Tenant = "<b id=planted>Acme</b>";
    private const int Patience = Chromium.Patience;

    private readonly ConcurrentQueue<string> _troubles = new();

    [Fact]
    public async Task An_operator_and_then_a_tenant_do_their_work_in_Chromium()
    {
        var (admin, tenant) = (await live.SignInAsync(), await live.SignInAsync(Tenant));
        await live.PointElsewhereAsync("failing.example.com");
        await tenant.AddAsync("failing.example.com");
        await live.Engine.Part<SiteDirectory>().SetAsync([.. Enumerable.Range(10, 26).Select(Filler)], default);

        using var playwright = await Playwright.CreateAsync();
        await using var browser = await Chromium.LaunchAsync(playwright);
        var page = await OpenAsync(browser);

        await SignInAsync(page, "cwt_wrong");
        await Expect(page.Locator("#sign-in-error")).ToContainTextAsync("unknown, revoked or expired");
        await SignInAsync(page, admin.Token);
        await Expect(page.Locator("#title")).ToBeFocusedAsync();
        await AddByKeyboardAsync(page);
        await SeeTheFailureAsTextAsync(page);
        await PageAndSearchAsync(page);
        await SeeTheDeliveriesAsync(page);
        await FitAPhoneInTheDarkAsync(page);
        Assert.Empty(await page.Context.CookiesAsync());
        Assert.Equal(0, await page.EvaluateAsync<int>("localStorage.length"));

        await page.ClickAsync("#sign-out");
        await SignInAsync(page, tenant.Token);
        await Expect(page.Locator("#who")).ToHaveTextAsync($"Tenant {Tenant}");
        await Expect(page.Locator("#site-rows th")).ToHaveTextAsync(["failing.example.com"]);
        await page.ClickAsync("#site-rows button");
        await Expect(page.Locator("#site-cause")).ToContainTextAsync(Live.Markup);
        await page.ClickAsync("#remove");
        await Expect(page.Locator("#site-count")).ToContainTextAsync("no sites yet");

        await live.Tokens.RevokeAsync(Certwright.Tokens.TokenText.IdOf(tenant.Token), default);
        await Expect(page.Locator("#sign-in-error")).ToContainTextAsync("revoked");
        Assert.Empty(_troubles);
    }

    private SiteChange Filler(int i)
    {
        // With the fingerprint of its settings and a time far off, the engine leaves it alone.
        var site = new Site($"z{i}.example.org");
        var notes = new SiteNotes { Fingerprint = live.Engine.Part<ConfigSource>().Latest.PlanFor(site).Fingerprint };
        return new(site.Subject)
        {
            Schedule = new() { DueAt = DateTimeOffset.UtcNow.AddDays(1), Notes = notes.ToJson() },
        };
    }

    private static async Task SignInAsync(IPage page, string token)
    {
        await page.GetByLabel("Token").FillAsync(token);
        await page.Keyboard.PressAsync("Enter");
    }

    private async Task AddByKeyboardAsync(IPage page)
    {
        await page.Keyboard.PressAsync("Tab");
        await page.Keyboard.PressAsync("Enter");
        await page.Keyboard.InsertTextAsync("not a name");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator("#add-error")).ToContainTextAsync("not a valid name");
        await page.Keyboard.PressAsync("Control+A");
        await page.Keyboard.InsertTextAsync("shop.example.com");
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator("#site-status")).ToHaveTextAsync("Valid");

        await live.SettledAsync("shop.example.com");
        var serial = await page.Locator("#site-facts code").InnerTextAsync();
        await page.Locator("#renew").PressAsync("Enter");
        await Expect(page.Locator("#site-facts code")).Not.ToHaveTextAsync(serial);
        await Expect(page.Locator("#events")).ToContainTextAsync("renewed, valid until");
        await Expect(page.Locator("#chain")).ToBeEnabledAsync();
        var download = await page.RunAndWaitForDownloadAsync(() => page.ClickAsync("#chain"));
        Assert.StartsWith("-----BEGIN CERTIFICATE-----", await File.ReadAllTextAsync(await download.PathAsync()));
        await page.Keyboard.PressAsync("Escape");
        await Expect(page.Locator("#add-open")).ToBeFocusedAsync();
        await Expect(page.Locator("#tiles .number")).ToHaveTextAsync(["1", "0", "26", "1"]);
        await Expect(page.GetByRole(AriaRole.Img, new() { Name = "Planned renewals: 1." })).ToBeVisibleAsync();
    }

    private static async Task SeeTheFailureAsTextAsync(IPage page)
    {
        await Expect(page.Locator("#failing")).ToContainTextAsync(Live.Markup);
        await Expect(page.Locator("#failing")).ToContainTextAsync(Tenant);
        await Expect(page.Locator("#failing dt")).ToHaveTextAsync(["Cause", "Fix", "Next try"]);
        await page.ClickAsync("#failing button");
        await Expect(page.Locator("#site-facts")).ToContainTextAsync(Tenant);
        await page.ClickAsync("#check");
        await Expect(page.Locator("#findings")).ToContainTextAsync("something other than the challenge response");
        await Expect(page.Locator("#planted, img[src=x]")).ToHaveCountAsync(0);
        await page.Keyboard.PressAsync("Escape");
        await Expect(page.Locator("#failing button")).ToBeFocusedAsync();
    }

    private static async Task PageAndSearchAsync(IPage page)
    {
        await page.ClickAsync("#next");
        await Expect(page.Locator("#site-count")).ToHaveTextAsync("Showing 26 to 28");
        await page.FillAsync("#search", "SHOP");
        await Expect(page.Locator("#site-rows th")).ToHaveTextAsync(["shop.example.com"]);
    }

    private async Task SeeTheDeliveriesAsync(IPage page)
    {
        var config = JsonNode.Parse(await File.ReadAllTextAsync(live.ConfigFile));
        var files = Repo.AssemblyOf("plugins/targets/Certwright.Target.Files");
        object[] targets =
        [
            new
            {
                module = files,
                label = "nginx",
                fullchain = "tls/{subject}.crt",
            },
            new
            {
                module = files,
                label = Tenant,
                fullchain = "operators-file/{subject}.crt",
            },
        ];
        config["sites"].AsArray().Single(site => (string)site["subject"] == "shop.example.com")["targets"] =
            JsonSerializer.SerializeToNode(targets);
        File.Move(live.Folder.Write("next.json", config.ToJsonString()), live.ConfigFile, overwrite: true);

        await Expect(page.Locator("#site-rows")).ToContainTextAsync("A delivery is failing");
        await page.ClickAsync("#site-rows button");
        await Expect(page.Locator("#site-facts")).ToContainTextAsync("Delivered nginx");
        await Expect(page.Locator("#site-facts")).ToContainTextAsync($"Failing {Tenant}");
        await Expect(page.Locator("#site-facts")).ToContainTextAsync("shop.example.com.crt could not be written");
        await Expect(page.Locator("#planted")).ToHaveCountAsync(0);
        await page.Keyboard.PressAsync("Escape");
    }

    private static async Task FitAPhoneInTheDarkAsync(IPage page)
    {
        const string Background = "getComputedStyle(document.body).backgroundColor";
        var light = await page.EvaluateAsync<string>(Background);
        await page.EmulateMediaAsync(new() { ColorScheme = ColorScheme.Dark });
        await page.SetViewportSizeAsync(360, 740);
        Assert.NotEqual(light, await page.EvaluateAsync<string>(Background));
        Assert.InRange(await page.EvaluateAsync<int>("document.documentElement.scrollWidth"), 0, 360);
    }

    private async Task<IPage> OpenAsync(IBrowser browser)
    {
        SetDefaultExpectTimeout(Patience);
        var page = await browser.NewPageAsync();
        page.SetDefaultTimeout(Patience);
        page.PageError += (_, error) => _troubles.Enqueue(error);
        page.Console += (_, message) =>
            Note(message.Type == "error" && !message.Text.Contains("status of 40"), message.Text);
        page.Request += (_, request) =>
            Note(
                !request.Url.StartsWith(live.Server.Url, StringComparison.Ordinal) || request.Url.Contains("cwt_"),
                request.Url
            );
        page.Dialog += (_, dialog) =>
        {
            Note(dialog.Type != DialogType.Confirm, dialog.Message);
            _ = dialog.AcceptAsync();
        };

        // Several steps wait for the page's next look, which is up to five seconds away.
        await page.AddInitScriptAsync(
            "{ const later = setTimeout.bind(window); window.setTimeout = (work, delay) => later(work, delay / 5); }"
        );
        await page.GotoAsync(live.Server.Url);
        return page;
    }

    private void Note(bool isTrouble, string what)
    {
        if (isTrouble)
        {
            _troubles.Enqueue(what);
        }
    }
}
