using Certwright.Acme;

namespace Certwright;

/// <summary>A web server that can answer http-01 by itself.</summary>
public enum SnippetFormat
{
    /// <summary>nginx.</summary>
    Nginx,

    /// <summary>Apache httpd 2.4.</summary>
    Apache,

    /// <summary>HAProxy 2.2 or later.</summary>
    HAProxy,
}
