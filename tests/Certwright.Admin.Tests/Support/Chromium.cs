using Microsoft.Playwright;

namespace Certwright.Admin.Tests;

/// <summary>Debian's Chromium, which can reach only 127.0.0.1.</summary>
internal static class Chromium
{
    public const int Patience = 120_000;

    public static Task<IBrowser> LaunchAsync(IPlaywright playwright) =>
        playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = Shell.Find("chromium"),
                Timeout = Patience,
                Args =
                [
                    "--disable-gpu",
                    "--disable-quic",
                    "--no-first-run",
                    "--disable-background-networking",
                    "--disable-component-update",
                    "--disable-sync",
                    "--no-proxy-server",
                    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                ],
            }
        );
}
