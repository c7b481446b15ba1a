namespace Certwright.EndToEnd.Tests.Running;

public sealed class CompletionTests
{
    // Each line is split as bash splits it, and its last word is the one being typed.
    private static readonly (string Typed, string Offered)[] Cases =
    [
        ("re", "remove renew revoke"),
        ("key c", "convert csr"),
        ("--json key --config-dir add c", "convert csr"),
        ("remove --p", "--purge"),
        ("dns records --con", "--config-dir"),
        ("add --force-s", ""),
        ("key csr --format ", "der pem"),
        ("export a.example.com --format = f", "fullchain"),
        ("key csr --format =", "der pem"),
        ("key csr --format = pem --sub", "--subject"),
        ("add --tenant renew --self-check ", "off require warn"),
        ("init --agree-to-terms --directory-url lets", "letsencrypt letsencrypt-staging"),
        ("add --subject ", ""),
        ("completion p", "powershell"),
        ("import traefik ac", "acme.json"),
        ("export --out ac", "acme.json"),
    ];

    [Fact]
    public async Task Bash_completes_commands_flags_values_and_files()
    {
        using var cli = new Cli();
        cli.Folder.Write("acme.json", "");
        var script = (await cli.RunAsync("completion", "bash")).EnsureSuccess().Output;
        const string PressTab = """
            complete -p certwright >/dev/null || exit 1
            for line; do
              read -ra COMP_WORDS <<< "certwright $line"
              [[ $line == *' ' ]] && COMP_WORDS+=('')
              COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
              _certwright
              echo $(printf '%s\n' "${COMPREPLY[@]}" | sort)
            done
            """;
        var file = cli.Folder.Write("try.bash", script + PressTab);

        var result = await Shell.RunAsync("bash", [file, .. Cases.Select(each => each.Typed)], cwd: cli.Folder.Path);

        Assert.Equal(Cases, Cases.Select(each => each.Typed).Zip(result.EnsureSuccess().Output.Split('\n')));
    }

    [Fact]
    public async Task An_unknown_shell_is_told_the_known_ones()
    {
        using var cli = new Cli();

        var error = await cli.JsonAsync(2, "completion", "tcsh");

        Assert.Contains("bash, zsh, fish or powershell", (string)error["remedy"]);
    }
}
