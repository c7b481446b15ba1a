using System.Xml.Linq;

namespace Certwright.Release.Tests.Packages;

[Collection(PackedRelease.Name)]
public sealed class TemplateTests(PackedRelease release)
{
    private static readonly string[] Kinds = ["Http", "Dns", "Manager", "Store", "Target"];

    private readonly Machine _machine = release.Machine;

    [Fact]
    public async Task Each_template_passes_its_kit_and_pebble_issues_through_a_packed_one()
    {
        await _machine.RunAsync(".", "dotnet", "new", "install", release.PathOf("Certwright.Templates"));
        foreach (var kind in Kinds)
        {
            await _machine.RunAsync(
                "author",
                "dotnet",
                "new",
                $"certwright-{kind.ToLowerInvariant()}",
                "-n",
                $"Contoso.{kind}",
                "--no-update-check"
            );
        }

        await AssertKitsPassAsync();
        await _machine.RunAsync("author/Contoso.Http", "dotnet", "pack", "-o", "packages", "-m:1");
        await AssertIssuesThroughAsync(_machine.Folder["author/Contoso.Http/packages/Contoso.Http.1.0.0.nupkg"]);
    }

    // One solution of all of them costs much less than one each.
    private async Task AssertKitsPassAsync()
    {
        var projects = Kinds.SelectMany(kind =>
            XDocument
                .Load(_machine.Folder[$"author/Contoso.{kind}/Contoso.{kind}.slnx"])
                .Descendants("Project")
                .Select(project => new XElement(
                    "Project",
                    new XAttribute("Path", $"Contoso.{kind}/{project.Attribute("Path").Value}")
                ))
        );
        _machine.Folder.Write("author/All.slnx", new XElement("Solution", projects).ToString());

        var output = await _machine.RunAsync("author", "dotnet", "test", "-m:1", "-warnaserror");

        Assert.All(Kinds, kind =>
            Assert.Matches($@"Passed! .* Passed: +[1-9].* - Contoso\.{kind}\.Tests\.dll", output)
        );

        // The store template has no leases, so their checks do not apply.
        Assert.Matches(@"Skipped: +[1-9].* - Contoso\.Store\.Tests\.dll", output);
    }

    private async Task AssertIssuesThroughAsync(string package)
    {
        await using var nginx = await Nginx.StartAsync($"root {_machine.Folder["operator/www"]};");
        await using var pebble = await Pebble.StartAsync(new() { HttpPort = nginx.Port });
        _machine.Folder.Write(
            "operator/greenlock.d/config.json",
            $$"""
            {
              "defaults": {
                "directoryUrl": "{{pebble.DirectoryUrl}}", "caBundle": "{{pebble.CaBundlePath}}", "dnsResolvers": ["{{pebble.DnsServer}}"],
                "subscriberEmail": "ops@example.com", "agreeToTerms": true, "selfCheck": "off",
                "challenges": { "http-01": { "module": "contoso-http", "webroot": "www/.well-known/acme-challenge" } }
              },
              "sites": [{ "subject": "shop.example.com" }]
            }
            """
        );

        await _machine.RunAsync("operator", _machine.Tool, "plugin", "add", package);

        Assert.Equal(["issued"], await _machine.RenewAsync("operator"));
        Assert.Equal(1, pebble.IssuedCount);
        Assert.Empty(Directory.GetFiles(_machine.Folder["operator/www/.well-known/acme-challenge"]));
    }
}
