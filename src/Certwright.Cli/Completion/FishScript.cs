namespace Certwright.Cli.Completion;

internal static class FishScript
{
    public static string For(List<CompletionEntry> table) =>
        $$"""
            # Completion for certwright. Save it as ~/.config/fish/completions/certwright.fish
            function __certwright_at --argument-names key word
              switch $key
            {{string.Join('\n', table.Select(CaseFor))}}
                case '*'; return 1
              end
              return 0
            end

            function __certwright
              set -l key certwright
              set -l flag ''
              for word in (commandline -opc)[2..]
                if test -n "$flag"
                  set flag ''
                else if __certwright_at "$key $word" >/dev/null
                  if string match -q -- '-*' $word; set flag " $word"; else; set key "$key $word"; end
                end
              end

              set -l word (commandline -ct)
              if test -z "$flag"; and set -l parts (string match -r -- '^(--[^=]+)=(.*)' $word)
                __certwright_at "$key $parts[2]" $parts[3] | string replace -r -- '^' "$parts[2]="
              else if test -z "$flag"; and string match -q -- '-*' $word
                __certwright_at "$key{{CompletionTable.FlagsSuffix}}"
              else
                __certwright_at "$key$flag" $word
              end
            end

            complete -c certwright -f -a '(__certwright)'
            """;

    private static string CaseFor(CompletionEntry entry)
    {
        var pairs = entry.Candidates.Select(candidate => $"{Quote(candidate.Word)} {Quote(candidate.Description)}");
        var action = entry switch
        {
            { TakesPath: true } => "__fish_complete_path $word",
            { Candidates.Count: > 0 } => $@"printf '%s\t%s\n' {string.Join(' ', pairs)}",
            _ => "true",
        };
        return $"    case {Quote(entry.Key)}; {action}";
    }

    private static string Quote(string text) =>
        $"'{text.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("'", @"\'", StringComparison.Ordinal)}'";
}
