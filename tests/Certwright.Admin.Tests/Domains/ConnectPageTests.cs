using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Certwright.Admin.Tests.Domains;

[Collection(nameof(SaasLab))]
public sealed class ConnectPageTests(SaasLab lab) : Saas(lab)
{
    [Fact]
    public async Task A_tenant_copies_the_records_and_watches_the_stages_in_Chromium()
    {
        const string Name = "store.example.com";
        await StartAsync(Onboarding(ownership: true));
        await Lab.PointAsync(Name, SaasLab.Elsewhere);
        using var playwright = await Playwright.CreateAsync();
        await using var browser = await Chromium.LaunchAsync(playwright);
        var page = await browser.NewPageAsync(new() { Permissions = ["clipboard-read", "clipboard-write"] });
        List<string> errors = [];
        page.PageError += (_, error) => errors.Add(error);
        page.SetDefaultTimeout(Chromium.Patience);
        SetDefaultExpectTimeout(Chromium.Patience);
        var (stage, marks) = (page.Locator("#stages [aria-current]"), page.Locator("#records .badge"));

        await page.GotoAsync(Server.Url);
        await page.GetByLabel("Token").FillAsync((await SignInAsync("t1")).Token);
        await page.Keyboard.PressAsync("Enter");
        await page.ClickAsync("#add-open");
        await page.Keyboard.InsertTextAsync(Name);
        await page.Keyboard.PressAsync("Enter");
        await Expect(stage).ToHaveTextAsync("Ownership");
        await Expect(marks).ToHaveTextAsync(["Not found", "Not found"]);
        await KeepPictureAsync(page, "unverified");

        await Pebble.SetTxtAsync(await CopyAsync(page, "name of the TXT"), await CopyAsync(page, "value of the TXT"));
        await page.ClickAsync("#verify");
        await Expect(stage).ToHaveTextAsync("DNS");
        await Expect(marks).ToHaveTextAsync(["✓ Found", "Not found"]);
        await Expect(page.Locator("#records")).ToContainTextAsync($"A {SaasLab.Elsewhere}");
        await page.SetViewportSizeAsync(360, 900);
        Assert.True(await page.Locator("#site").EvaluateAsync<bool>("panel => panel.scrollWidth <= panel.clientWidth"));
        await KeepPictureAsync(page, "waiting");
        await page.SetViewportSizeAsync(1280, 720);

        await Pebble.ClearAAsync(Name);
        await Pebble.SetCnameAsync(Name, await CopyAsync(page, "value of the CNAME"));
        Clock.Skip(TimeSpan.FromSeconds(10));
        await Expect(stage).ToHaveTextAsync("Live");
        await Expect(marks).ToHaveTextAsync(["✓ Found", "✓ Found"]);
        await KeepPictureAsync(page, "active");
        Assert.Empty(errors);
    }

    private static async Task<string> CopyAsync(IPage page, string what)
    {
        var button = page.GetByRole(AriaRole.Button, new() { Name = $"Copy the {what}" });
        await button.ClickAsync();
        await Expect(page.Locator("#copied")).ToHaveTextAsync($"Copied {await button.GetAttributeAsync("data-copy")}");
        return await page.EvaluateAsync<string>("navigator.clipboard.readText()");
    }

    /// <summary>For a person to look at, when CERTWRIGHT_SCREENSHOTS names a folder.</summary>
    private static async Task KeepPictureAsync(IPage page, string name)
    {
        if (Environment.GetEnvironmentVariable("CERTWRIGHT_SCREENSHOTS") is { Length: > 0 } folder)
        {
            await page.ScreenshotAsync(new() { Path = Path.Combine(folder, $"{name}.png") });
        }
    }
}
