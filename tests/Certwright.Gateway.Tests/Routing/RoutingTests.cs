using Certwright.Gateway.Routing;
using CsCheck;

namespace Certwright.Gateway.Tests.Routing;

[Collection(nameof(FrontDoor))]
public sealed class RoutingTests(FrontDoor door)
{
    private static readonly string[] Pieces =
    [
        "/",
        "\\",
        ".",
        "%2e",
        "%2F",
        "%",
        "a",
        "@",
        ":",
        "\r\n",
        "\t",
        "é",
        "#",
    ];

    [Fact]
    public async Task The_most_specific_host_and_longest_path_win_in_any_order()
    {
        (string Host, string Path, string Winner)[] requests =
        [
            ("a.example.test", "/api", "/api"),
            ("a.example.test", "//%61pi/x", "/api"),
            ("a.example.test", "/api/v1/x", "/v1"),
            ("a.example.test", "/api/v1/users", "/users"),
            ("a.example.test", "/api/me/users", "/me"),
            ("a.example.test", "/apis", "/wild"),
            ("b.example.test", "/api", "/wild"),
            ("www.example.test", "/", "/www"),
            ("example.test", "/", "/any"),
        ];
        (string Host, string Path, string To)[] routes =
        [
            ("*", "/", "any"),
            ("*.Example.Test", "/", "wild"),
            ("www.*", "/", "www"),
            ("A.example.test.", "/api/", "api"),
            ("a.example.test", "/api/*/users", "users"),
            ("a.example.test", "/api/v1", "v1"),
            ("a.example.test", "/api/me/users", "me"),
        ];
        foreach (var order in new[] { routes, Enumerable.Reverse(routes) })
        {
            await door.RouteAsync(
                string.Join(
                    ',',
                    order.Select(route =>
                        $"{{ 'host': '{route.Host}', 'path': '{route.Path}', 'redirect': '/{route.To}', 'keepPath': false }}"
                    )
                )
            );

            foreach (var request in requests)
            {
                Assert.Equal(request, request with { Winner = await door.LocationAsync(request.Path, request.Host) });
            }
        }
    }

    [Fact]
    public async Task Five_thousand_routes_load_and_the_last_is_found()
    {
        await door.RouteAsync(
            string.Concat(
                Enumerable.Range(0, 5000).Select(i => $"{{ 'host': 't{i}.example.test', 'proxy': '{door.App.Url}' }},")
            ) + "{ 'host': ['b.example.test', 'example.test'], 'redirect': '/last' }"
        );

        Assert.Equal("/last", await door.LocationAsync("/", "example.test"));
        Assert.Equal(FrontDoor.NoRoute, await door.ReadAsync("/"));
    }

    [Fact]
    public void A_wildcard_covers_one_label() =>
        Assert.Equal(
            ["a.b.example.test", "*.b.example.test", "*"],
            HostPattern.Matching(DomainName.Parse("a.b.example.test"))
        );

    [Fact]
    public void Any_path_that_is_accepted_stays_below_its_prefix_and_on_this_host() =>
        Gen.Int[0, Pieces.Length - 1]
            .Select(i => Pieces[i])
            .Array[0, 10]
            .Sample(
                parts =>
                {
                    if (RequestPath.Parse("/" + string.Concat(parts)) is { } path)
                    {
                        var page = new Uri("https://here.example/");
                        Assert.Equal(page.Host, new Uri(page, path.After(0)).Host);
                        Assert.StartsWith(
                            "/prefix/",
                            new Uri(page, "/prefix" + path.Whole).AbsolutePath,
                            StringComparison.Ordinal
                        );
                        Assert.Matches(@"^[!-~]*\z", path.Whole);
                    }
                },
                seed: "0N0XIzNsQ0O2",
                iter: 3000,
                threads: 1
            );
}
