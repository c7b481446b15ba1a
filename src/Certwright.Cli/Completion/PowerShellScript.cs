namespace Certwright.Cli.Completion;

/// <summary>PowerShell itself offers paths wherever the script offers nothing.</summary>
internal static class PowerShellScript
{
    public static string For(List<CompletionEntry> table) =>
        $$"""
            # Completion for certwright. Load it from $PROFILE with:
            #   certwright completion powershell | Out-String | Invoke-Expression
            Register-ArgumentCompleter -Native -CommandName certwright -ScriptBlock {
              param($typed, $command, $cursor)
              $table = @{
            {{string.Join('\n', table.Select(LineFor))}}
              }

              $key, $flag, $prefix = 'certwright', '', ''
              foreach ($word in $command.CommandElements | Select-Object -Skip 1) {
                if ($word.Extent.EndOffset -ge $cursor) { break }
                if ($flag) { $flag = '' }
                elseif ($table.ContainsKey("$key $word")) {
                  if ("$word".StartsWith('-')) { $flag = " $word" } else { $key += " $word" }
                }
              }

              if (-not $flag -and $typed -match '^(--[^=]+)=') { $flag, $prefix = " $($Matches[1])", $Matches[0] }
              elseif (-not $flag -and $typed.StartsWith('-')) { $flag = '{{CompletionTable.FlagsSuffix}}' }
              if (-not $table.ContainsKey("$key$flag")) { return }
              foreach ($item in $table["$key$flag"].GetEnumerator() | Sort-Object Key) {
                $text = $prefix + $item.Key
                if ($text.StartsWith($typed, [StringComparison]::OrdinalIgnoreCase)) {
                  [Management.Automation.CompletionResult]::new($text, $item.Key, 'ParameterValue', $item.Value)
                }
              }
            }
            """;

    private static string LineFor(CompletionEntry entry) =>
        $"    {Quote(entry.Key)} = @{{ {string.Join("; ", entry.Candidates.Select(PairFor))} }}";

    // A result's tooltip must not be empty.
    private static string PairFor(Candidate candidate) =>
        $"{Quote(candidate.Word)} = {Quote(candidate.Description is "" ? candidate.Word : candidate.Description)}";

    private static string Quote(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";
}
