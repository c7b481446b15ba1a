using Certwright.Renewal;

namespace Certwright.Core.Tests.Support;

/// <summary>
/// An engine with the default CA and pacing, whose requests all go to a <see cref="BoulderCa"/>. Its sites are in
/// memory, its clock stands still until the test moves it, and its waits between requests take no time.
/// </summary>
internal sealed class OnBoulder : IAsyncDisposable
{
    private readonly ISiteBatchWriter _manager;

    /// <param name="recorded">
    /// False leaves out the <see cref="Wire"/>, which would keep every request of a large simulation.
    /// </param>
    public OnBoulder(bool recorded = true)
    {
        Ca = new(Clock);
        Wire = new(Ca);
        var type = Type.GetType("Certwright.Storage.Memory.MemoryManager, Certwright.Storage.Memory");
        _manager = (ISiteBatchWriter)Activator.CreateInstance(type, Clock);
        Test.Defaults(new { directoryUrl = "letsencrypt" });
        Test.Configure = options =>
        {
            (options.Manager, options.HttpHandler) = (Json.Of(new { module = "kept" }), recorded ? Wire : Ca);
            options.AddPlugin("kept", PluginKind.Manager, _manager);
        };
        Clock.Wait = time => TestClock.NoShortWaits(TestClock.NeverAfterFiveSeconds(time));
    }

    public TestEngine Test { get; } = new(new TestClock(new DateTimeOffset(2027, 1, 1, 0, 0, 0, TimeSpan.Zero)));

    public BoulderCa Ca { get; }

    public Wire Wire { get; }

    public TestClock Clock => Test.Clock;

    public CertwrightEngine Engine => Test.Engine;

    public IEnumerable<BoulderException> LimitRefusals => Ca.Refusals.Where(refusal => refusal.Type == "rateLimited");

    /// <summary>Sites under a registered domain each.</summary>
    public static string[] Apart(int count, string stem = "site") =>
        [.. Enumerable.Range(0, count).Select(number => $"{stem}{number:0000}.com")];

    public static async Task<OnBoulder> WithAsync(params string[] subjects)
    {
        var rig = new OnBoulder();
        await rig.AddAsync(subjects);
        return rig;
    }

    public Task AddAsync(params string[] subjects) => AddAsync(subjects.Select(subject => new Site(subject)));

    public Task AddAsync(IEnumerable<Site> sites) =>
        _manager.SetManyAsync(new([.. sites.Select(SiteChange.From)]), default);

    /// <summary>Gives a site these names beside its subject.</summary>
    public Task RenameAsync(string subject, params string[] altnames) =>
        Engine.Sites.UpdateAsync(new(DomainName.Parse(subject)) { Altnames = Names.Of([subject, .. altnames]) });

    /// <summary>Puts a certificate that another account ordered into the store.</summary>
    public Task ImportAsync(string subject, Acme.PrivateKey key, string profile = null)
    {
        var issued = Ca.IssueElsewhere(key.PublicKey.Export(Acme.KeyFormat.Pkcs8Der), profile, subject);
        var id = new CertificateId("https://acme-v02.api.letsencrypt.org/directory", DomainName.Parse(subject));
        return Test.Store.SetCertificateAsync(new(new(id, key.ToPem(), issued.Pem)), default);
    }

    /// <summary>One round of the renewal timer.</summary>
    public Task RunDueAsync() => Test.Part<RenewalService>().RunDueAsync(default);

    /// <summary>Runs the timer at each time that a site is due, until the CA has issued that many.</summary>
    public async Task RunUntilIssuedAsync(int count)
    {
        var giveUpAt = Clock.Now.AddDays(30);
        await RunDueAsync();
        while (Ca.Certificates.Count < count && Clock.Now < giveUpAt)
        {
            Clock.MoveTo(await Engine.Sites.FindAsync().Select(site => site.Schedule.DueAt).MinAsync());
            await RunDueAsync();
        }

        Assert.Equal(count, Ca.Certificates.Count);
    }

    public async ValueTask DisposeAsync()
    {
        await Test.DisposeAsync();
        Wire.Dispose();
    }
}
