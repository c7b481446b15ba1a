using System.Text.Json;
using CsCheck;

namespace Certwright.Core.Tests;

public sealed class DomainNameTests
{
    private static readonly Gen<string> Label = Gen.Select(
        Gen.Char['a', 'z'],
        Gen.String[Gen.Char["abcxyz0189"], 0, 20],
        (first, rest) => first + rest
    );
    private static readonly Gen<string> Name = Label.Array[2, 5].Select(labels => string.Join('.', labels));

    [Theory]
    [InlineData(" WWW.Example.COM. ", "www.example.com")]
    [InlineData("https://Example.com/", "example.com")]
    [InlineData("*.Bücher.example", "*.xn--bcher-kva.example")]
    [InlineData("bu\u0308cher.example", "xn--bcher-kva.example")]
    [InlineData("[2001:DB8:0::1]", "2001:db8::1")]
    [InlineData("::ffff:192.0.2.1", "192.0.2.1")]
    public void A_name_has_one_spelling(string text, string value) => Assert.Equal(value, DomainName.Parse(text).Value);

    [Theory]
    [InlineData("", "empty")]
    [InlineData("a..example.com", "empty label")]
    [InlineData("*.com", "needs a domain")]
    [InlineData("a.*.example.com", "whole first label")]
    [InlineData("-a.example.com", "hyphen")]
    [InlineData("a_b.example.com", "only letters")]
    [InlineData("../example.com", "empty label")]
    [InlineData("example.com:443", "without a port")]
    [InlineData("fe80::1%eth0", "without a port")]
    [InlineData("010.0.0.1", "leading zeros")]
    [InlineData("*.192.0.2.1", "four numbers")]
    public void What_is_not_a_name_is_refused_with_the_reason(string text, string reason) =>
        Assert.Contains(reason, Assert.Throws<FormatException>(() => DomainName.Parse(text)).Message);

    [Fact]
    public void The_limits_are_63_for_a_label_and_253_in_all()
    {
        var longest = string.Join('.', Enumerable.Repeat(new string('a', 63), 4))[..253];

        Assert.Equal(
            [true, false, false, false],
            new[] { longest, longest + "a", new string('a', 64) + ".com", new string('ü', 1_000_000) }.Select(text =>
                DomainName.TryParse(text, out _, out _)
            )
        );
    }

    [Fact]
    public void Case_a_final_dot_and_JSON_do_not_change_a_name() =>
        Name.ForAll(text =>
        {
            var name = DomainName.Parse(text.ToUpperInvariant() + ".");
            Assert.Equal(text, name.Value);
            Assert.Equal(name, JsonSerializer.Deserialize<DomainName>(JsonSerializer.Serialize(name)));
        });

    [Fact]
    public void A_wildcard_covers_exactly_one_label() =>
        Gen.Select(Name, Label, Label)
            .ForAll(names =>
            {
                var (domain, one, two) = names;
                var wildcard = DomainName.Parse($"*.{domain}");
                Assert.Equal(
                    [false, true, false, false],
                    Names
                        .Of(domain, $"{one}.{domain}", $"{two}.{one}.{domain}", $"{one}.{two}{domain}")
                        .Select(wildcard.Covers)
                );
            });

    [Fact]
    public void Any_text_gives_a_safe_name_that_reads_back_as_itself_or_a_reason_on_one_line()
    {
        var accepted = 0;
        Seeded
            .Fuzz(
                "a",
                "example",
                ".",
                ".com",
                "*.",
                "-",
                "xn--",
                "1",
                "0x7f",
                ":",
                "::",
                "[",
                "]",
                "/",
                "\\",
                "%",
                "https://",
                "ü",
                "ß",
                "İ",
                "。",
                "／",
                "\u200d",
                "\u202e",
                "\ud800",
                "\0",
                "\n",
                " "
            )
            .ForAll(
                text =>
                {
                    if (DomainName.TryParse(text, out var name, out var problem))
                    {
                        accepted++;
                        Assert.Matches(@"^((\*\.)?[a-z0-9-]{1,63}(\.[a-z0-9-]{1,63})*|[0-9a-f:.]+)\z", name.Value);
                        Assert.Equal(name, DomainName.Parse(name.Value));
                    }
                    else
                    {
                        Assert.DoesNotContain(problem, c => char.IsControl(c) || c is '\u202e' or '\u2028');
                    }
                },
                count: 20_000
            );
        Assert.InRange(accepted, 500, 19_500);
    }
}
