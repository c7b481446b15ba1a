namespace Certwright.Cli.Completion;

/// <summary>Needs only bash 3.2, which macOS has, and not the bash-completion package.</summary>
internal static class BashScript
{
    public static string For(List<CompletionEntry> table) =>
        $$"""
            # Completion for certwright. Load it from ~/.bashrc with: eval "$(certwright completion bash)"
            _certwright_at() {
              items= paths=
              case $1 in
            {{string.Join('\n', table.Select(CaseFor))}}
                *) return 1 ;;
              esac
            }

            _certwright() {
              local key=certwright flag= word items paths i
              for ((i = 1; i < COMP_CWORD; i++)); do
                word=${COMP_WORDS[i]}
                # Bash splits --flag=value into three words.
                if [[ $word == = ]]; then
                  continue
                elif [[ $flag ]]; then
                  flag=
                elif _certwright_at "$key $word"; then
                  if [[ $word == -* ]]; then flag=" $word"; else key+=" $word"; fi
                fi
              done

              word=${COMP_WORDS[COMP_CWORD]#=}
              if [[ ! $flag && $word == -* ]]; then flag='{{CompletionTable.FlagsSuffix}}'; fi
              _certwright_at "$key$flag"
              COMPREPLY=()
              if [[ $paths ]]; then
                compopt -o default 2>/dev/null || while IFS= read -r i; do COMPREPLY+=("$i"); done < <(compgen -f -- "$word")
              else
                COMPREPLY=($(IFS=' ' compgen -W "$items" -- "$word"))
              fi
              return 0
            }

            complete -F _certwright certwright
            """;

    /// <summary>One word, for bash and for zsh.</summary>
    public static string Quote(string text) => $"'{text.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    private static string CaseFor(CompletionEntry entry)
    {
        var words = string.Join(' ', entry.Candidates.Select(candidate => candidate.Word));
        return $"    {Quote(entry.Key)}) {(entry.TakesPath ? "paths=1" : $"items={Quote(words)}")} ;;";
    }
}
