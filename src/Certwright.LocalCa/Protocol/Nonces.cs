using Certwright.LocalCa.Jose;

namespace Certwright.LocalCa.Protocol;

/// <summary>
/// The latest nonces, each good once (RFC 8555 §6.5). A client whose nonce was forgotten gets a new one with the
/// refusal.
/// </summary>
internal sealed class Nonces(int capacity = 65_536)
{
    private readonly Lock _gate = new();
    private readonly Queue<string> _byAge = new();
    private readonly HashSet<string> _unused = [];

    public string Create()
    {
        var nonce = Base64UrlText.Random();
        lock (_gate)
        {
            if (_byAge.Count == capacity)
            {
                _unused.Remove(_byAge.Dequeue());
            }

            _byAge.Enqueue(nonce);
            _unused.Add(nonce);
        }

        return nonce;
    }

    public bool TryUse(string nonce)
    {
        lock (_gate)
        {
            return _unused.Remove(nonce);
        }
    }
}
