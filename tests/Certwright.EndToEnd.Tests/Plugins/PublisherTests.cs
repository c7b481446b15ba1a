using System.IO.Compression;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Certwright.EndToEnd.Tests.Plugins;

/// <summary><c>plugin add NAME@domain</c>, against a publisher's site that also holds a static NuGet feed.</summary>
public sealed class PublisherTests : IAsyncLifetime
{
    private const string List = "/.well-known/certwright-plugins.json";
    private const string Webroot = "Certwright.Http.Webroot";

    private readonly Cli _cli = Cli.WithLocalCa("a.localhost");
    private readonly Dictionary<string, byte[]> _files = [];
    private readonly byte[] _package = Pack();
    private readonly int _port = Ports.Next();
    private WebApplication _site;

    private string Address => $"webroot@localhost:{_port}";

    private string Installed => _cli.Folder["greenlock.d/plugins"];

    public async Task InitializeAsync()
    {
        var ca = new TestCertificates(intermediates: 0);
        _cli.Environment["SSL_CERT_FILE"] = _cli.Folder.Write("roots.pem", ca.RootPem);
        _cli.Folder.Write("NuGet.Config", "<configuration><packageSources><clear /></packageSources></configuration>");
        Publish(
            "/feed/index.json",
            $"{{ 'version': '3.0.0', 'resources': [{{ '@id': 'https://localhost:{_port}/feed/', '@type': 'PackageBaseAddress/3.0.0' }}] }}"
        );
        Publish("/feed/contoso.http/index.json", "{ 'versions': ['1.2.0', '2.0.0'] }");
        _files["/feed/contoso.http/1.2.0/contoso.http.1.2.0.nupkg"] = _package;

        var builder = WebApplication.CreateEmptyBuilder(new());
        var certificate = ca.Issue(["localhost"]).ToCertificate();
        builder
            .WebHost.UseKestrelCore()
            .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, _port, port => port.UseHttps(certificate)));
        _site = builder.Build();
        _site.Run(async context =>
        {
            context.Response.StatusCode = _files.TryGetValue(context.Request.Path, out var content) ? 200 : 404;
            await context.Response.Body.WriteAsync(content);
        });
        await _site.StartAsync();
    }

    public async Task DisposeAsync()
    {
        await _site.DisposeAsync();
        _cli.Dispose();
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task The_listed_version_is_installed_however_the_list_was_saved(bool onWindows)
    {
        var hash = SHA512.HashData(_package);
        PublishList("sha512", onWindows ? Convert.ToHexString(hash) : Convert.ToBase64String(hash));
        _files[List] = onWindows
            ? Encoding.Unicode.GetBytes('\uFEFF' + Encoding.UTF8.GetString(_files[List]))
            : _files[List];

        var result = await _cli.JsonAsync("plugin", "add", Address);

        Assert.Equal("acme-http-01-webroot", (string)result["modules"][0]);
        Assert.True(File.Exists($"{Installed}/Contoso.Http/{Webroot}.dll"));
    }

    [Theory]
    [InlineData("hash", "does not have the SHA-512")]
    [InlineData("untrusted", "a certificate that this machine trusts")]
    [InlineData("plain feed", "$.plugins.webroot.feed: This must be the https://")]
    [InlineData("other name", "It lists: dns.")]
    [InlineData("newer", "from a newer one")]
    [InlineData("huge", "larger than 1 MB")]
    [InlineData("missing", "answered 404")]
    public async Task Nothing_is_installed_that_the_publisher_does_not_verifiably_vouch_for(string fault, string cause)
    {
        PublishList("sha512", Convert.ToHexString(SHA512.HashData(_package)));
        Action spoil = fault switch
        {
            "hash" => () => PublishList("sha512", Convert.ToHexString(SHA512.HashData("another"u8))),
            "untrusted" => () => _cli.Folder.Write("roots.pem", new TestCertificates().RootPem),
            "plain feed" => () => PublishList("feed", $"http://localhost:{_port}/feed/index.json"),
            "other name" => () => Publish(List, "{ 'plugins': { 'dns': {} } }"),
            "newer" => () => Publish(List, "{ 'formatVersion': 2 }"),
            "huge" => () => _files[List] = new byte[2_000_000],
            _ => () => _files.Remove(List),
        };
        spoil();

        var result = await _cli.RunAsync("plugin", "add", Address);

        Assert.Contains(cause, result.Error);
        Assert.Equal(1, result.ExitCode);
        Assert.False(Directory.Exists($"{Installed}/Contoso.Http"));
    }

    private static byte[] Pack()
    {
        using var content = new MemoryStream();
        using (var zip = new ZipArchive(content, ZipArchiveMode.Create))
        {
            var built = Path.Combine(Path.GetDirectoryName(Cli.Assembly), "bundled", Webroot, $"{Webroot}.dll");
            zip.CreateEntryFromFile(built, $"lib/net10.0/{Webroot}.dll");
            using var nuspec = zip.CreateEntry("Contoso.Http.nuspec").Open();
            nuspec.Write("<package><metadata><id>Contoso.Http</id><version>1.2.0</version></metadata></package>"u8);
        }

        return content.ToArray();
    }

    private void Publish(string path, string json) => _files[path] = Encoding.UTF8.GetBytes(json.Replace('\'', '"'));

    private void PublishList(string key, string value)
    {
        var entry = new JsonObject
        {
            ["feed"] = $"https://localhost:{_port}/feed/index.json",
            ["id"] = "Contoso.Http",
            ["version"] = "1.2.0",
            [key] = value,
        };
        _files[List] = Encoding.UTF8.GetBytes($$"""{ "formatVersion": 1, "plugins": { "webroot": {{entry}} } }""");
    }
}
