// The arguments are the path of the installed tool, and then the benchmarks to run: all, if none is named.
using Ecosim.Bench;

var benchmarks = new Dictionary<string, Action<Rig>>
{
    ["speed"] = rig => new Speed(rig).Run(),
    ["events"] = rig => new EventSpeed(rig).Run(),
    ["scale"] = rig => new Scale(rig).Run(),
    ["solvers"] = rig => new Solvers(rig).Run(),
    ["cluster"] = Recovery.Run,
    ["coverage"] = _ => Coverage.Run(),
};
string[] chosen = args.Length > 1 ? args[1..] : [.. benchmarks.Keys];

using var rig = new Rig(tool: args[0]);
foreach (string name in chosen)
{
    Console.WriteLine($"\n{name}");
    benchmarks[name](rig);
}
