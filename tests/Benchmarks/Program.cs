using System.Globalization;
using Certwright.Benchmarks;
using Certwright.Benchmarks.Cases;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
switch (args)
{
    case [BareClient.Command, .. var rest]:
        await BareClient.RunAsync(rest);
        return 0;
    case [BareKestrel.Command, .. var rest]:
        await BareKestrel.RunAsync(rest);
        return 0;
}

var cases = new OrderedDictionary<string, Func<Bench, Task>>
{
    ["issue"] = IssueCase.RunAsync,
    ["handshakes"] = HandshakeCase.RunAsync,
    ["start"] = StartCase.RunAsync,
    ["lookups"] = LookupCase.RunAsync,
    ["fleet"] = FleetCase.RunAsync,
    ["due"] = DueCase.RunAsync,
    ["nodes"] = NodesCase.RunAsync,
    ["million"] = MillionCase.RunAsync,
    ["ari"] = bench => AriCase.RunAsync(bench, bench.Large),
    ["flood"] = FloodCase.RunAsync,
    ["waiting"] = WaitingCase.RunAsync,
    ["idle"] = IdleCase.RunAsync,
    ["tunnel"] = TunnelCase.RunAsync,
    ["soak"] = SoakCase.RunAsync,
    ["ari-million"] = bench => AriCase.RunAsync(bench, bench.Million),
};
string[] onlyWhenNamed = ["soak", "ari-million"];

var named = args.Where(arg => arg != "--quick").ToList();
if (!named.TrueForAll(cases.ContainsKey))
{
    Console.Error.WriteLine(
        $"Usage: tests/Benchmarks/run [--quick] [{string.Join('|', cases.Keys)}]...\nWithout a case, "
            + "all but soak and ari-million run. --quick tries the harness on small fleets."
    );
    return 2;
}

await using var bench = new Bench(quick: args.Contains("--quick"));
foreach (var name in named.Count > 0 ? named : [.. cases.Keys.Except(onlyWhenNamed)])
{
    await bench.Report.RunAsync(name, () => cases[name](bench));
}

return bench.Report.End();
