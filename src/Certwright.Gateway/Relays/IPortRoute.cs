namespace Certwright.Gateway.Relays;

/// <summary>What a route with a port of its own leads to: a <see cref="Backend"/>, or a SOCKS5 proxy.</summary>
internal interface IPortRoute;
