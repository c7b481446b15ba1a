using Certwright.Certificates;
using Certwright.Configuration;
using Certwright.Diagnostics;
using Certwright.Hosting;
using Certwright.Storage;
using Certwright.Tenants;
using Certwright.Tokens;

namespace Certwright;

// All that the hosting packages, the gateway and the tool may use of an engine, beyond its public members.
public sealed partial class CertwrightEngine
{
    internal IReporter Reporter { get; }

    internal IEngineLoop Loop => _loop;

    internal TimeProvider Time => field ??= Part<TimeProvider>();

    internal IConfigSource Config => field ??= Part<IConfigSource>();

    internal IConfigTools ConfigTools => field ??= Part<IConfigTools>();

    internal IPluginTools Plugins => field ??= Part<IPluginTools>();

    internal IHostEndpoints Endpoints => field ??= Part<IHostEndpoints>();

    internal IProofBoard ChallengeBoard => field ??= Part<IProofBoard>();

    internal IStoredCertificates Certificates => field ??= Part<IStoredCertificates>();

    internal IHealthProbe Health => field ??= Part<IHealthProbe>();

    internal IApiTokens Tokens => field ??= Part<IApiTokens>();

    internal ISiteAccess SiteAccess => field ??= Part<ISiteAccess>();

    internal ISiteOperations SiteOperations => field ??= Part<ISiteOperations>();
}
