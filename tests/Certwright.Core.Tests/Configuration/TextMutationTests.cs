using System.Text;
using Certwright.Configuration;
using Xunit.Abstractions;

namespace Certwright.Core.Tests.Configuration;

[Collection("Mutation")]
public sealed class TextMutationTests(ITestOutputHelper output)
{
    [Fact]
    public async Task A_damaged_public_suffix_list_answers_or_is_refused()
    {
        const string Sample = "// ===BEGIN===\ncom\nco.uk remark\n*.ck\n!www.ck\n\n公司.cn\r\nxn--p1ai\n";
        var test = new MutationTest
        {
            Rounds = 1500,
            Words = ["*.", "!", "//", ".", "\n", " ", "xn--", "。", "\u00A0", "\uFEFF", "1.2.3.4"],
            MemoryPerByte = 1000,
        };
        var name = DomainName.Parse("a.www.ck");

        output.WriteLine(await test.RunAsync([Encoding.UTF8.GetBytes(Sample)], Accepts));

        bool Accepts(byte[] input)
        {
            try
            {
                var domain = PublicSuffixList.Parse(Encoding.UTF8.GetString(input), "list").RegisteredDomainOf(name);
                Assert.EndsWith(domain, name.Value);
                return true;
            }
            catch (ConfigException)
            {
                return false;
            }
        }
    }

    [Fact]
    public async Task A_damaged_name_is_refused_or_has_a_form_that_reads_back_the_same()
    {
        string[] samples =
        [
            "*.Shop.example.com.",
            "bücher.example",
            "xn--bcher-kva.example",
            "192.0.2.1",
            "[2001:db8::1]",
        ];
        var test = new MutationTest
        {
            Rounds = 3000,
            Words = ["*", ".", "-", "xn--", "。", "ß", "\u200D", ":", "::ffff:", "%", "https://", "/", "_"],
            MemoryPerByte = 200,
        };

        output.WriteLine(await test.RunAsync([.. samples.Select(Encoding.UTF8.GetBytes)], Accepts));

        static bool Accepts(byte[] input)
        {
            if (!DomainName.TryParse(Encoding.UTF8.GetString(input), out var name, out _))
            {
                return false;
            }

            Assert.Equal(name, DomainName.Parse(name.Value));
            return true;
        }
    }
}
