using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Primitives;

namespace Certwright.Configuration;

/// <summary>Gives the engine a section of the host's configuration, and reads it again after each reload.</summary>
internal sealed class SectionReader(IConfiguration configuration)
{
    private readonly Lock _gate = new();
    private (IChangeToken Reload, HostSection Section)? _last;

    /// <summary>The same object until the configuration is reloaded.</summary>
    public HostSection Read()
    {
        lock (_gate)
        {
            if (_last is not { Reload.HasChanged: false })
            {
                // The token comes first, so that a reload during the read is not missed.
                _last = (configuration.GetReloadToken(), Convert());
            }

            return _last.Value.Section;
        }
    }

    private HostSection Convert()
    {
        List<ConfigProblem> problems = [];
        var root = new ConfigurationJson(problems).ConvertMembers(configuration.GetChildren());
        return new(root, ConfigurationJson.LocationOf(configuration), problems);
    }
}
