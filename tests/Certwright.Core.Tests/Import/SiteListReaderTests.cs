using Certwright.Import.Lists;

namespace Certwright.Core.Tests.Import;

public sealed class SiteListReaderTests
{
    [Theory]
    [InlineData("a.example.com www.a.example.com,t1\nb.example.com\n")]
    [InlineData("# ours\r\n\r\n  A.Example.COM. https://www.a.example.com/ ; t1 \r\n;\r\nb.example.com # old\r\n")]
    [InlineData("```csv\na.example.com www.a.example.com,t1\nb.example.com\n```\n")]
    [InlineData("Customer domains\na.example.com www.a.example.com\tt1\rb.example.com")]
    [InlineData("subject,altnames,tenant\na.example.com,www.a.example.com,t1\n,,\nb.example.com,,\n")]
    [InlineData(
        "sep=;\nDomains;;\n\n\"Tenant ID\";\"Domain Name\";SANs\n\"t1\"; \"a.example.com\";\"a.example.com, www.a.example.com\"\n;b.example.com"
    )]
    [InlineData(
        "name,domain,aliases,tenant,remark\n\"Ann, Ltd\",a.example.com,www.a.example.com,t1,\"two\nlines\"\nBob,b.example.com"
    )]
    public void A_list_reads_the_same_however_it_was_saved(string text)
    {
        var rows = SiteListReader.Read(text).ToList();

        Assert.All(rows, row => Assert.Null(row.Error));
        Assert.Equal(
            ["a.example.com www.a.example.com t1", "b.example.com "],
            rows.Where(row => row.Site is not null)
                .Select(row => $"{string.Join(' ', row.Site.Altnames)} {row.Site.Tenant}")
        );
    }

    [Theory]
    [InlineData("bad_name.example.com", "not a valid name")]
    [InlineData("\"open.example.com,t1", "quote")]
    [InlineData("c.example.com,www.c.example.com", "could be a tenant")]
    [InlineData("c.example.com t1", "has no dot")]
    [InlineData("c.example.com,t1,more", "3 cells")]
    [InlineData(",t1", "no subject")]
    [InlineData("host", "has no dot")]
    public void A_bad_row_is_named_by_its_line_and_spoils_no_other(string bad, string cause)
    {
        var rows = SiteListReader.Read($"a.example.com,t1\n\n{bad}\n\"b.example.com\",t2\n").ToList();

        Assert.Equal([(1, true), (3, false), (4, true)], rows.Select(row => (row.Line, row.Site is not null)));
        Assert.Contains(cause, rows[1].Error);
    }

    [Fact]
    public void A_line_of_many_misquoted_cells_costs_no_more_than_its_length()
    {
        var line = "a.example.com;" + string.Concat(Enumerable.Repeat("\"x;", 8000));
        var before = GC.GetAllocatedBytesForCurrentThread();

        var row = Assert.Single(SiteListReader.Read(line));

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 500 * line.Length);
        Assert.Contains("quote", row.Error);
    }

    [Fact]
    public void Any_text_gives_rows_in_order_and_never_swallows_the_plain_row_at_its_end()
    {
        string[] pieces =
        [
            "\"",
            "\"\"",
            ",",
            ";",
            "\t",
            "|",
            "\n",
            "\r\n",
            "\r",
            " ",
            "#",
            "\0",
            "\uFEFF",
            "\u00A0",
            "sep=",
            "subject",
            "tenant",
            "altnames",
            "a.example.com",
            "*.b.example",
            "bücher.example",
            "::1",
            "t1",
            "\uD800",
        ];
        var random = new Random(6);
        for (var round = 0; round < 3000; round++)
        {
            var text = string.Concat(random.GetItems(pieces, random.Next(40))) + "\nlast.example.com";
            var rows = SiteListReader.Read(text).ToList();

            Assert.All(rows, row =>
                Assert.Single(new object[] { row.Site, row.Error, row.Note }, part => part is not null)
            );
            Assert.Equal(rows.Select(row => row.Line).Distinct().Order(), rows.Select(row => row.Line));
            Assert.Equal(text.Split(["\r\n", "\r", "\n"], StringSplitOptions.None).Length, rows[^1].Line);
        }
    }
}
