using System.Text.RegularExpressions;
using Certwright.EndToEnd.Tests.Cluster;

namespace Certwright.EndToEnd.Tests.Certificates;

/// <summary>Follows docs/nginx.md block by block. Only its folders, its ports and its CA are replaced.</summary>
public sealed partial class NginxHowToTests
{
    private const string Name = "example.com";

    [Fact]
    public async Task The_how_to_ends_with_nginx_serving_each_new_certificate()
    {
        await using var pebble = await Pebble.StartAsync();
        using var cli = Cli.WithPebble(pebble);
        var nginx = WrapNginx(cli.Folder);
        await using var server = await ServerProcess.StartAsync(nginx, ["-g", "daemon off;"]);
        await Eventually.TrueAsync(() => File.Exists(cli.Folder["nginx.pid"]));
        var page = File.ReadAllText(Repo.PathOf("docs/nginx.md"))
            .Replace("/usr/sbin/nginx", nginx)
            .Replace("/etc/", cli.Folder["etc/"])
            .Replace("/var/", cli.Folder["var/"])
            .Replace("listen 80", $"listen 127.0.0.1:{pebble.HttpPort}")
            .Replace("listen 443", $"listen 127.0.0.1:{pebble.TlsPort}");

        foreach (var block in Block().Matches(page).Select(match => match.Groups))
        {
            if (block["file"].Success)
            {
                cli.Folder.Write(
                    block["file"].Value,
                    block["language"].Value == "json" ? ForPebble(block["code"].Value, cli) : block["code"].Value
                );
                continue;
            }

            foreach (var words in block["code"].Value.Trim().Split('\n').Select(line => line.Split(' ')))
            {
                (
                    await (words[0] == "nginx" ? Shell.RunAsync(nginx, words[1..]) : cli.RunAsync(words[1..]))
                ).EnsureSuccess();
            }
        }

        string[] config = ["--config-dir", cli.Folder["etc/certwright"]];
        var first = await ServedAsync(await cli.JsonAsync(["list", .. config]), pebble);
        var renewed = await cli.JsonAsync(["renew", "--force", .. config]);
        Assert.NotEqual(first, await ServedAsync(renewed, pebble));

        // The how-to's two, and one for each certificate.
        Assert.Equal(4, File.ReadLines(cli.Folder["calls"]).Count(call => call == "-s reload"));
    }

    private static async Task<string> ServedAsync(JsonNode sites, Pebble pebble)
    {
        var delivered = (string)sites[0]["deliveries"][0]["serial"];
        string served = null;
        await Eventually.TrueAsync(async () =>
        {
            await Record.ExceptionAsync(async () => served = await Node.VisitAsync(pebble.TlsPort, Name, pebble));
            return served is not null && served == delivered;
        });
        return served;
    }

    private static string ForPebble(string json, Cli cli)
    {
        var config = JsonNode.Parse(json);
        foreach (var key in new[] { "directoryUrl", "caBundle", "dnsResolvers" })
        {
            config["defaults"][key] = cli.ReadConfig()["defaults"][key].DeepClone();
        }

        config["listen"] = cli.ReadConfig()["listen"].DeepClone();
        return config.ToJsonString();
    }

    /// <summary>An <c>nginx</c> command for a server in the folder, whose workers run as the test's user.</summary>
    private static string WrapNginx(TempFolder folder)
    {
        var config = folder.Write(
            "nginx.conf",
            $$"""
            user {{Environment.UserName}};
            pid nginx.pid;
            error_log stderr;
            events { }
            http {
              access_log off;
              client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
              include etc/nginx/conf.d/*.conf;
            }
            """
        );
        var script = folder.Write(
            "nginx",
            $"#!/bin/sh\necho \"$*\" >>{folder["calls"]}\nexec {Shell.Find("nginx")} -e stderr -p "
                + $"{folder.Path} -c {config} \"$@\"\n"
        );
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(script, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }

        return script;
    }

    [GeneratedRegex(@"(Write `(?<file>[^`]+)`:\s+)?```(?<language>\w+)\n(?<code>.*?)```", RegexOptions.Singleline)]
    private static partial Regex Block();
}
