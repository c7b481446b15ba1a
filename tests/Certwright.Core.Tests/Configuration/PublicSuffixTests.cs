using System.Text;
using Certwright.Configuration;

namespace Certwright.Core.Tests.Configuration;

public sealed class PublicSuffixTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly TestClock _clock = new();
    private readonly PublicSuffixSource _source;

    public PublicSuffixTests() => _source = new(new() { ConfigDirectory = _folder["greenlock.d"] }, _clock);

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("a.b.example.com", "example.com")]
    [InlineData("*.shop.co.uk", "shop.co.uk")]
    [InlineData("www.one.my.id", "one.my.id")]
    [InlineData("one.duckdns.org", "one.duckdns.org")]
    [InlineData("a.b.c.ck", "b.c.ck")]
    [InlineData("a.www.ck", "www.ck")]
    [InlineData("www.食狮.公司.cn", "xn--85x722f.xn--55qx5d.cn")]
    [InlineData("a.b.unlisted", "b.unlisted")]
    [InlineData("co.uk", "co.uk")]
    [InlineData("localhost", "localhost")]
    [InlineData("192.0.2.1", "192.0.2.1")]
    public void The_systems_list_gives_the_registered_domain(string name, string domain) =>
        Assert.Equal(domain, Load(null).RegisteredDomainOf(DomainName.Parse(name)));

    [Theory]
    [InlineData("com", true, false)]
    [InlineData("*.co.uk", true, false)]
    [InlineData("shop.co.uk", false, true)]
    [InlineData("*.shop.co.uk", false, false)]
    [InlineData("www.shop.com", false, false)]
    [InlineData("192.0.2.1", false, false)]
    public void Suffixes_and_apexes_are_told_with_a_list_and_by_the_guess(string text, bool isSuffix, bool isApex)
    {
        var name = DomainName.Parse(text);

        Assert.All([Load(null), Load("none")], list =>
            Assert.Equal((isSuffix, isApex), (list.IsPublicSuffix(name), list.IsApex(name)))
        );
    }

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-8", "\r")]
    [InlineData("utf-16", "\r\n")]
    public void A_named_list_is_read_as_people_save_it_and_again_after_an_hour(string encoding, string lineEnd)
    {
        var name = DomainName.Parse("a.b.hosted.example");
        var text = string.Join(lineEnd, "// ours", "", "  Hosted.Example \t// customers");
        File.WriteAllText(_folder["list.dat"], text, Encoding.GetEncoding(encoding));
        Assert.Equal("b.hosted.example", Load("list.dat").RegisteredDomainOf(name));

        _folder.Write("list.dat", "*.hosted.example");
        _clock.Advance(TimeSpan.FromHours(2));

        Assert.Equal("a.b.hosted.example", Load("list.dat").RegisteredDomainOf(name));
    }

    [Theory]
    [InlineData(null, "does not exist")]
    [InlineData("// nothing", "holds no suffix")]
    [InlineData("com\n<html>", "line 2")]
    public void A_named_list_that_is_wrong_is_refused_with_its_path(string? text, string problem)
    {
        var path = text is null ? _folder["list.dat"] : _folder.Write("list.dat", text);

        var message = Assert.Throws<ConfigException>(() => Load("list.dat")).Message;

        Assert.Contains(path, message);
        Assert.Contains(problem, message);
    }

    private PublicSuffixList Load(string setting) => _source.Get(new() { PublicSuffixList = setting });
}
