using System.Text.Json.Nodes;

namespace Certwright.Target.Tests.Kubernetes;

public sealed class KubernetesTests : IAsyncLifetime
{
    private const string Name = "example.com-tls";

    private readonly TargetRig _rig = new("Kubernetes");
    private readonly ApiServerFake _cluster = new();
    private readonly TargetCertificate _certificate = TargetRig.Certificate();

    public Task InitializeAsync()
    {
        _rig.Options = new
        {
            server = _cluster.Url,
            token = ApiServerFake.Token,
            caBundle = _rig.Folder.Write("ca.pem", TargetRig.Authority.RootPem + TargetRig.Authority.ChainPem),
            @namespace = ApiServerFake.Namespace,
        };
        return _cluster.StartAsync();
    }

    public async Task DisposeAsync()
    {
        _rig.Dispose();
        await _cluster.DisposeAsync();
    }

    [Fact]
    public async Task Passes_the_target_kit()
    {
        string NameOf(TargetSite site) =>
            _cluster
                .Secrets.SingleOrDefault(s =>
                    (string)s.Value["metadata"]["annotations"]["certwright/subject"] == $"{site}"
                )
                .Key;

        await _rig.PassKitAsync(
            new()
            {
                ReadChain = (site, _) =>
                    Task.FromResult(NameOf(site) is { } name ? _cluster.Data(name, "tls.crt") : null),
                Damage = (site, _) => Task.FromResult(_cluster.Secrets[NameOf(site)]["data"]["tls.key"] = "eA=="),
            },
            "commit"
        );

        Assert.Empty(_cluster.Secrets);
    }

    [Fact]
    public async Task A_kubeconfig_gives_the_cluster_and_namespace_and_a_repeat_writes_nothing()
    {
        _rig.Options = new
        {
            labels = new { team = "edge" },
            kubeconfig = _rig.Folder.Write(
                "kubeconfig",
                $$"""
                current-context: c
                contexts: [{ name: c, context: { cluster: k, user: u, namespace: {{ApiServerFake.Namespace}} } }]
                clusters: [{ name: k, cluster: { server: "{{_cluster.Url}}", certificate-authority: ca.pem } }]
                users: [{ name: u, user: { token: {{ApiServerFake.Token}} } }]
                """
            ),
        };

        await _rig.Create().DeliverAsync(_certificate);
        await _rig.Create().DeliverAsync(_certificate);

        Assert.Equal("kubernetes.io/tls", (string)_cluster.Secrets[Name]["type"]);
        Assert.Equal("edge", (string)_cluster.Secrets[Name]["metadata"]["labels"]["team"]);
        Assert.Equal(_certificate.PrivateKeyPem, _cluster.Data(Name, "tls.key"));
        Assert.Equal(1, _cluster.Writes);
    }

    [Fact]
    public async Task A_writer_that_comes_between_loses_nothing()
    {
        var target = _rig.Create();
        await target.DeliverAsync(TargetRig.Certificate());
        _cluster.BeforeWrite = () =>
        {
            _cluster.BeforeWrite = null;
            _cluster.Secrets[Name]["metadata"]["annotations"]["theirs"] = "kept";
            _cluster.Put(_cluster.Secrets[Name]);
        };

        await target.DeliverAsync(_certificate);

        Assert.Equal(_certificate.FullChainPem, _cluster.Data(Name, "tls.crt"));
        Assert.Equal("kept", (string)_cluster.Secrets[Name]["metadata"]["annotations"]["theirs"]);
    }

    [Fact]
    public async Task Anothers_secret_is_never_changed_or_removed_even_if_it_appears_just_before_the_write()
    {
        var theirs = JsonNode
            .Parse($$"""{ "type": "kubernetes.io/tls", "metadata": { "name": "{{Name}}" } }""")
            .AsObject();
        _cluster.BeforeWrite = () => _cluster.Put(theirs);
        var target = _rig.Create();

        Assert.Contains("did not make", await target.DeliverAsync(_certificate).FailureAsync());
        Assert.Contains("did not make", await target.CheckAsync().FailureAsync());
        await target.RemoveAsync();

        Assert.Same(theirs, _cluster.Secrets[Name]);
        Assert.Equal(0, _cluster.Writes);
    }

    [Fact]
    public async Task A_wrong_token_a_missing_role_and_an_untrusted_server_each_get_their_remedy()
    {
        var otherCa = _rig.Folder.Write("other.pem", new TestCertificates(name: "Other").RootPem);

        Assert.Contains("token is right", await _rig.Create(new { token = "wrong" }).CheckAsync().FailureAsync());
        Assert.Contains("create and update", await _rig.Create(new { @namespace = "x" }).CheckAsync().FailureAsync());
        Assert.Contains("its CA", await _rig.Create(new { caBundle = otherCa }).CheckAsync().FailureAsync());
    }

    [Fact]
    public async Task A_closed_port_and_files_that_cannot_be_read_each_get_their_remedy()
    {
        var server = $"https://127.0.0.1:{Ports.Next()}";
        Assert.Contains("is running", await _rig.Create(new { server }).CheckAsync().FailureAsync());
        Assert.Contains("Correct caBundle", await _rig.Create(new { caBundle = "none" }).CheckAsync().FailureAsync());

        _rig.Options = new { kubeconfig = "/dev/zero" };
        Assert.Contains("not a regular file", await _rig.Create().CheckAsync().FailureAsync());
    }
}
