using System.Security.Cryptography.X509Certificates;
using Certwright.EndToEnd.Tests.Cluster;

namespace Certwright.EndToEnd.Tests.Guides;

/// <summary>Only the guide's folders, its ports and its CA are replaced.</summary>
public sealed class NginxGuideTests
{
    private const string Name = "example.com";

    [Fact]
    public async Task The_guide_ends_with_nginx_serving_each_certificate_that_the_cron_job_gets()
    {
        await using var pebble = await Pebble.StartAsync();
        await using var reader = new Reader("nginx");
        var folder = reader.Folder;
        var nginx = AddNginx(reader);
        await using var server = await ServerProcess.StartAsync(nginx, ["-g", "daemon off;"]);
        await Eventually.TrueAsync(() => File.Exists(folder["nginx.pid"]));
        reader.Replace("/etc/", folder["etc/"]);
        reader.Replace("/var/", folder["var/"]);
        reader.Replace("/usr/sbin/nginx", nginx);
        reader.Replace("/root/.dotnet/tools/", folder["bin/"]);
        reader.Replace("listen 80", $"listen 127.0.0.1:{pebble.HttpPort}");
        reader.Replace("listen 443", $"listen 127.0.0.1:{pebble.TlsPort}");
        reader.Replace("\"defaults\":", $$"""  "listen": { "http": "127.0.0.1:{{pebble.HttpPort}}" }, "defaults":""");
        reader.UsePebble("letsencrypt", pebble);

        await reader.FollowToEndAsync();
        var first = await ServedAsync(reader, pebble);

        // Five fields of time and the user come before the command.
        var job = "PATH=/usr/bin:/bin " + File.ReadAllText(folder["etc/cron.d/certwright"]).Split(' ', 7)[6].Trim();
        Assert.Equal("", await reader.RunAsync(job));
        await reader.RunAsync($"{job} --force");
        Assert.NotEqual(first, await ServedAsync(reader, pebble));

        // The guide's two, and one for each certificate.
        Assert.Equal(4, File.ReadLines(folder["calls"]).Count(call => call == "-s reload"));
    }

    private static async Task<string> ServedAsync(Reader reader, Pebble pebble)
    {
        var chain = await File.ReadAllTextAsync(reader.Folder[$"etc/nginx/tls/{Name}.crt"]);
        using var delivered = X509Certificate2.CreateFromPem(chain);
        string served = null;
        await Eventually.TrueAsync(async () =>
        {
            await Record.ExceptionAsync(async () => served = await Node.VisitAsync(pebble.TlsPort, Name, pebble));
            return served == delivered.SerialNumber;
        });
        return served;
    }

    /// <summary>An <c>nginx</c> command for a server in the folder, whose workers run as the test's user.</summary>
    private static string AddNginx(Reader reader)
    {
        var folder = reader.Folder;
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
        return reader.AddCommand(
            "nginx",
            $"""
            echo "$*" >>{folder["calls"]}
            exec {Shell.Find("nginx")} -e stderr -p {folder.Path} -c {config} "$@"
            """
        );
    }
}
