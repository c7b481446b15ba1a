using static Certwright.TestKit.Tests.DnsFault;

namespace Certwright.TestKit.Tests;

/// <summary>A provider's records, which instances of <see cref="FakeDns"/> share.</summary>
internal sealed class TxtTable
{
    public const string Zone = "sub.example.com";

    public List<(string Name, string Value)> Rows { get; } = [];

    public Rendezvous Race { get; } = new();

    public int Writers { get; set; }

    public int MostWriters { get; set; }

    public Task<IReadOnlyList<string>> ReadAsync(Challenge challenge, CancellationToken cancellationToken) =>
        Task.FromResult(Values(name => name == challenge.RecordName));

    public IReadOnlyList<string> Values(Func<string, bool> match)
    {
        lock (this)
        {
            return [.. Rows.Where(row => match(row.Name)).Select(row => row.Value)];
        }
    }
}

/// <summary>A DNS plugin that is right except for its one fault, and no better than its traits say.</summary>
internal sealed class FakeDns(TxtTable table, DnsFault fault = None, ChallengeTraits? traits = null)
    : IChallengeHandler,
        IZoneLister,
        IChallengeTraits
{
    private readonly HashSet<string> _created = [];

    public ChallengeTraits Traits { get; } = traits ?? new();

    public async Task SetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        var row = (
            Name: NameOf(challenge),
            Value: fault == FoldsCase ? challenge.Value.ToLowerInvariant() : challenge.Value
        );
        var before = table.Values(name => name == row.Name);
        lock (table)
        {
            table.MostWriters = Math.Max(table.MostWriters, ++table.Writers);
        }

        try
        {
            await (
                fault == HidesItsWriteScope ? table.Race.MeetAsync(cancellationToken) : CallAsync(cancellationToken)
            );
        }
        finally
        {
            lock (table)
            {
                table.Writers--;
            }
        }

        lock (table)
        {
            table.Rows.RemoveAll(other =>
                other.Name == row.Name
                && fault switch
                {
                    AddsDuplicates => false,
                    SetReplacesTheRecord => true,
                    HidesItsWriteScope => !before.Contains(other.Value),
                    _ => Traits.OneAtATime || other == row,
                }
            );
            table.Rows.Add(row);
            _created.Add(challenge.Value);
        }
    }

    public async Task<IReadOnlyList<string>> GetAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        await CallAsync(cancellationToken);
        var values = table.Values(name =>
            fault == SearchesBySubstring
                ? name.Contains(challenge.RelativeName, StringComparison.Ordinal)
                : name == NameOf(challenge)
        );
        return fault switch
        {
            GivesQuotes => [.. values.Select(value => $"\"{value}\"")],
            GetThrowsWhenMissing when values.Count == 0 => throw new HttpRequestException("404"),
            _ => Traits.CanRead ? values : [],
        };
    }

    public async Task RemoveAsync(Challenge challenge, CancellationToken cancellationToken)
    {
        await CallAsync(cancellationToken);
        lock (table)
        {
            if (fault == RemovesTheWholeRecord)
            {
                table.Rows.RemoveAll(row => row.Name == NameOf(challenge));
            }
            else if (
                Traits.CanRemove
                && fault != RemovesNothing
                && (fault != RemembersRecordIds || _created.Contains(challenge.Value))
                && !table.Rows.Remove((NameOf(challenge), challenge.Value))
                && fault == RemoveThrowsWhenMissing
            )
            {
                throw new HttpRequestException("404");
            }
        }
    }

    public Task<IReadOnlyList<string>> GetZonesAsync(ZoneQuery query, CancellationToken cancellationToken) =>
        Task.FromResult<IReadOnlyList<string>>(
            fault switch
            {
                ListsOnePage => ["ample.com", "example.com"],
                ListsZonesWithADot => [TxtTable.Zone + "."],
                _ => ["ample.com", "example.com", TxtTable.Zone],
            }
        );

    private string NameOf(Challenge challenge) =>
        fault switch
        {
            KeepsTheStar => $"_acme-challenge.{challenge.Name}",
            IgnoresDelegation => $"_acme-challenge.{challenge.Name.BaseName}",
            GuessesTheZone => $"{string.Join('.', challenge.RecordName.Split('.')[..^2])}.{challenge.Zone}",
            ReplacesTheZoneText =>
                $"{challenge.RecordName.Replace("." + challenge.Zone, "", StringComparison.Ordinal)}.{challenge.Zone}",
            SendsAnEmptyName => $"{challenge.RelativeName}.{challenge.Zone}",
            _ => challenge.Zone == (Traits.NeedsZone ? TxtTable.Zone : null)
                ? challenge.RecordName
                : throw new HttpRequestException("No such zone."),
        };

    private Task CallAsync(CancellationToken cancellationToken) =>
        fault switch
        {
            // Long enough that no stall lets it finish before the kit looks.
            IgnoresCancellation when cancellationToken.IsCancellationRequested => Task.Delay(
                500,
                CancellationToken.None
            ),
            WrapsCancellation when cancellationToken.IsCancellationRequested => throw new CertwrightException(
                "The request failed.",
                new OperationCanceledException()
            ),
            _ => Task.Delay(1, cancellationToken),
        };
}
