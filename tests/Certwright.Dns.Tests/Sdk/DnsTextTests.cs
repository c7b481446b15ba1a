using Certwright.PluginSdk;
using CsCheck;

namespace Certwright.Dns.Tests.Sdk;

public sealed class DnsTextTests
{
    [Fact]
    public void Any_printable_value_survives_quoting() =>
        Gen.String[Gen.Char[' ', '~'], 0, 600]
            .Sample(
                value => DnsText.Unquote(DnsText.Quote(value)) == value,
                seed: "0N0XIzNsQ0O2",
                iter: 200,
                threads: 1
            );

    [Fact]
    public void A_long_value_is_split_at_255_characters() =>
        Assert.Equal($"\"{new string('a', 255)}\" \"a\\\"\"", DnsText.Quote(new string('a', 256) + '"'));

    [Theory]
    [InlineData("\"a\" \"b\"", "ab")]
    [InlineData("\"a\\059b\"", "a;b")]
    [InlineData("say \"hi\"", "say \"hi\"")]
    [InlineData("\"open", "\"open")]
    public void Only_whole_quoted_strings_are_unquoted(string stored, string value) =>
        Assert.Equal(value, DnsText.Unquote(stored));

    [Theory]
    [InlineData("Example.COM.", "example.com")]
    [InlineData("_acme-challenge.Bücher.example", "_acme-challenge.xn--bcher-kva.example")]
    public void Names_become_lower_case_A_labels(string name, string normal) =>
        Assert.Equal(normal, DnsText.Normalize(name));
}
