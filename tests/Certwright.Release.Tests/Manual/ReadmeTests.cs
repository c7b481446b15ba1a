namespace Certwright.Release.Tests.Manual;

public sealed class ReadmeTests
{
    [Fact]
    public void The_transcript_has_only_lines_of_the_guide_that_a_test_follows()
    {
        var guide = File.ReadAllLines(Repo.PathOf("docs/guides/custom-domains.md"));
        var transcript = File.ReadLines(Repo.PathOf("README.md"))
            .SkipWhile(line => line != "```console")
            .Skip(1)
            .TakeWhile(line => line != "```")
            .Where(line => !line.StartsWith('#'))
            .ToList();

        Assert.NotEmpty(transcript);
        Assert.All(transcript, line => Assert.Contains(line.TrimStart('$', ' '), guide));
    }
}
