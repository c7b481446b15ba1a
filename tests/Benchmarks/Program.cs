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
    ["memory"] = MemoryCase.RunAsync,
    ["lookups"] = LookupCase.RunAsync,
    ["fleet"] = FleetCase.RunAsync,
    ["flood"] = FloodCase.RunAsync,
    ["waiting"] = WaitingCase.RunAsync,
    ["idle"] = IdleCase.RunAsync,
    ["tunnel"] = TunnelCase.RunAsync,
    ["soak"] = SoakCase.RunAsync,
};

var named = args.Where(arg => arg != "--quick").ToList();
if (!named.TrueForAll(cases.ContainsKey))
{
    Console.Error.WriteLine(
        $"Usage: tests/Benchmarks/run [--quick] [{string.Join('|', cases.Keys)}]...\nWithout a case, "
            + "all but the soak run. --quick tries the harness on small fleets."
    );
    return 2;
}

await using var bench = new Bench(quick: args.Contains("--quick"));
foreach (var name in named.Count > 0 ? named : [.. cases.Keys.Where(name => name != "soak")])
{
    await bench.Report.RunAsync(name, () => cases[name](bench));
}

return bench.Report.End();
