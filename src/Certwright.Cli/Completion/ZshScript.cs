namespace Certwright.Cli.Completion;

/// <summary>Works both as a file in <c>$fpath</c> and when it is sourced.</summary>
internal static class ZshScript
{
    public static string For(List<CompletionEntry> table) =>
        $$"""
            #compdef certwright
            # Completion for certwright. Load it from ~/.zshrc, after compinit, with: source <(certwright completion zsh)
            _certwright_at() {
              items=() paths=
              case $1 in
            {{string.Join('\n', table.Select(CaseFor))}}
                *) return 1 ;;
              esac
            }

            _certwright() {
              local key=certwright flag= word paths
              local -a items
              for word in "${(@)words[2,CURRENT-1]}"; do
                if [[ -n $flag ]]; then
                  flag=
                elif _certwright_at "$key $word"; then
                  if [[ $word == -* ]]; then flag=" $word"; else key+=" $word"; fi
                fi
              done

              word=$words[CURRENT]
              if [[ -z $flag && $word == -* ]]; then
                if compset -P 1 '*='; then flag=" ${word%%=*}"; else flag='{{CompletionTable.FlagsSuffix}}'; fi
              fi
              _certwright_at "$key$flag"
              if [[ -n $paths ]]; then _files; else _describe certwright items; fi
            }

            if [[ $funcstack[1] == _certwright ]]; then _certwright "$@"; else compdef _certwright certwright; fi
            """;

    private static string CaseFor(CompletionEntry entry)
    {
        var items = string.Join(' ', entry.Candidates.Select(ItemFor));
        return $"    {BashScript.Quote(entry.Key)}) {(entry.TakesPath ? "paths=1" : $"items=({items})")} ;;";
    }

    private static string ItemFor(Candidate candidate) =>
        BashScript.Quote($"{candidate.Word}:{candidate.Description}".TrimEnd(':'));
}
