using Ecosim.Bench;

var benchmarks = new Dictionary<string, Action<Rig>>
{
    ["speed"] = Speed.Run,
    ["scale"] = Scale.Run,
    ["solvers"] = Solvers.Run,
    ["cluster"] = Recovery.Run,
    ["coverage"] = _ => Coverage.Run(),
};
using var rig = new Rig(args[0]);
foreach (string name in args.Length > 1 ? args[1..] : [.. benchmarks.Keys])
{
    Console.WriteLine($"\n{name}");
    benchmarks[name](rig);
}
