using Certwright.Acme;

namespace Certwright.Issuance;

/// <summary>Every CA of the site has asked for a wait that is not over.</summary>
internal sealed class CaWaitException(string directory)
    : CertwrightException($"{directory} asked us to wait before ordering this site again.");
