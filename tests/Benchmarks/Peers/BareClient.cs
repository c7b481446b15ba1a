using System.Buffers.Text;
using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Certwright.Benchmarks.Peers;

/// <summary>The least that gets certificates: 32 orders at a time, one flushed file each, and no checks, retries or records.</summary>
internal sealed class BareClient(HttpClient http, ECDsa accountKey, JsonNode directory)
{
    public const string Command = "bare-client";

    private readonly ConcurrentQueue<string> _nonces = new();
    private string _account;

    /// <summary>Takes the directory URL, the CA bundle, the http-01 port, the number of sites and the output folder.</summary>
    public static async Task RunAsync(string[] args)
    {
        using var http = new HttpClient(new LoopbackOnlyHandler(await File.ReadAllTextAsync(args[1])))
        {
            DefaultRequestHeaders = { { "User-Agent", Command } },
        };
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var point = key.ExportParameters(false).Q;
        var jwk = new
        {
            crv = "P-256",
            kty = "EC",
            x = Base64Url.EncodeToString(point.X),
            y = Base64Url.EncodeToString(point.Y),
        };
        using var listener = new TcpListener(IPAddress.Loopback, int.Parse(args[2], null));
        listener.Start();
        _ = AnswerAsync(listener, Base64Url.EncodeToString(SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(jwk))));

        var client = new BareClient(http, key, JsonNode.Parse(await http.GetStringAsync(args[0])));
        client._account = (
            await client.PostAsync(client.Url("newAccount"), new { termsOfServiceAgreed = true }, jwk)
        ).Location;
        await Parallel.ForAsync(
            0,
            int.Parse(args[3], null),
            new ParallelOptions { MaxDegreeOfParallelism = 32 },
            async (index, _) => await client.IssueAsync(Leaves.Name(index), args[4])
        );
    }

    private static async Task AnswerAsync(TcpListener listener, string thumbprint)
    {
        while (true)
        {
            _ = ReplyAsync(await listener.AcceptSocketAsync());
        }

        async Task ReplyAsync(Socket socket)
        {
            using var connection = socket;
            var request = new byte[1024];
            var keyAuthorization =
                $"{Encoding.ASCII.GetString(request, 0, await socket.ReceiveAsync(request)).Split(' ')[1].Split('/')[^1]}.{thumbprint}";
            await socket.SendAsync(
                Encoding.ASCII.GetBytes(
                    $"HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {keyAuthorization.Length}\r\n\r\n{keyAuthorization}"
                )
            );
        }
    }

    private static string Encode(object json) =>
        json is null ? "" : Base64Url.EncodeToString(JsonSerializer.SerializeToUtf8Bytes(json));

    private string Url(string resource) => $"{directory[resource]}";

    private async Task IssueAsync(string name, string folder)
    {
        var (body, url) = await PostAsync(
            Url("newOrder"),
            new { identifiers = new[] { new { type = "dns", value = name } } }
        );
        var order = JsonNode.Parse(body);
        var authorization = JsonNode.Parse((await PostAsync($"{order["authorizations"][0]}")).Body);
        await PostAsync(
            $"{authorization["challenges"].AsArray().First(challenge => $"{challenge["type"]}" == "http-01")["url"]}",
            new { }
        );
        await PollAsync(url, "ready");

        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddDnsName(name);
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256)
        {
            CertificateExtensions = { names.Build() },
        };
        await PostAsync($"{order["finalize"]}", new { csr = Base64Url.EncodeToString(request.CreateSigningRequest()) });
        var (chain, _) = await PostAsync($"{(await PollAsync(url, "valid"))["certificate"]}");

        using var file = File.Create(Path.Combine(folder, name + ".pem"));
        file.Write(Encoding.ASCII.GetBytes(chain + key.ExportPkcs8PrivateKeyPem()));
        file.Flush(flushToDisk: true);
    }

    private async Task<JsonNode> PollAsync(string url, string status)
    {
        for (var delay = 25; delay < 30_000; delay *= 2)
        {
            await Task.Delay(delay);
            if (JsonNode.Parse((await PostAsync(url)).Body) is { } order && $"{order["status"]}" == status)
            {
                return order;
            }
        }

        throw new TimeoutException($"{url} never became {status}.");
    }

    private async Task<(string Body, string Location)> PostAsync(string url, object payload = null, object jwk = null)
    {
        if (!_nonces.TryDequeue(out var nonce))
        {
            using var fresh = await http.GetAsync(Url("newNonce"));
            nonce = fresh.Headers.GetValues("Replay-Nonce").First();
        }

        var (header, body) = (
            Encode(
                jwk is null
                    ? new
                    {
                        alg = "ES256",
                        nonce,
                        url,
                        kid = _account,
                    }
                    : new
                    {
                        alg = "ES256",
                        nonce,
                        url,
                        jwk,
                    }
            ),
            Encode(payload)
        );
        var signature = Base64Url.EncodeToString(
            accountKey.SignData(Encoding.ASCII.GetBytes($"{header}.{body}"), HashAlgorithmName.SHA256)
        );
        using var content = new ByteArrayContent(
            JsonSerializer.SerializeToUtf8Bytes(
                new
                {
                    @protected = header,
                    payload = body,
                    signature,
                }
            )
        )
        {
            Headers = { ContentType = new("application/jose+json") },
        };
        using var response = await http.PostAsync(url, content);
        _nonces.Enqueue(response.EnsureSuccessStatusCode().Headers.GetValues("Replay-Nonce").First());
        return (await response.Content.ReadAsStringAsync(), response.Headers.Location?.AbsoluteUri);
    }
}
