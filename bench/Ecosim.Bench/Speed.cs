using Ecosim.Core;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Experiments;
using Ecosim.Experiments.Input;

using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>One thread, beside the peers. Start-up is the same experiment with 64 paths, and is subtracted with its steps.</summary>
internal static class Speed
{
    private const int Rounds = 5;
    private const int Paths = 16384;
    private const int FewPaths = 128;
    private const double StepsPerPath = 1e5;

    /// <summary>About the largest step at which passage.cpp is biased by under 1%: it is 0.6% at 0.06, and 2.4% at 0.1.</summary>
    private const double PeerStep = 0.07;

    private const string Passage = "model = \"habitat-complexity\"\n[first_passage]\nuntil = \"R >= 0.5\"\n";

    public static void Run(Rig rig)
    {
        rig.Shell("""
            set -e
            g++ -O3 -march=native -mprefer-vector-width=512 -ffast-math $PEERS/tuned.cpp -o tuned
            g++ -O3 -march=native -mno-avx512f -mprefer-vector-width=256 -ffast-math $PEERS/tuned.cpp -o tuned256
            for name in plain models passage; do g++ -std=c++17 -O3 -march=native $PEERS/$name.cpp -o $name; done
            cp $PEERS/habitat.xmds . && HOME=$PWD PATH=/usr/bin:/bin xmds2 habitat.xmds
            """);
        double[] ns = Medians(
            Rounds,
            () => PerStep(Job, 203.98), () => Peer($"./tuned {Paths} 100000", Paths, 203.98), () => Peer($"./plain {FewPaths} 100000", FewPaths, 203.98), Numba, Xmds,
            Narrow, () => Peer($"./tuned256 {Paths} 100000", Paths, 203.98),
            () => PerStep("model = \"harvest-refuge\"\n[stationary]\n" + Sampling, 159.75));
        string[] names = ["ecosim", "tuned.cpp", "plain.cpp", "Numba", "XMDS2", "ecosim, 256 bits", "tuned.cpp, 256 bits", "ecosim, coloured noise"];
        foreach (var (name, time) in names.Zip(ns))
            Show(name, time, "ns a path-step");
        Show("ecosim / tuned.cpp", ns[0] / ns[1]);
        Show("ecosim / tuned.cpp, 256 bits", ns[5] / ns[6]);
        Array.ForEach([2, 3, 4], k => Show($"{names[k]} / ecosim", ns[k] / ns[0]));
        Show("coloured noise / stationary job", ns[7] / ns[0]);

        foreach (var (model, noise, variable, mean) in new[] { ("grazing", "sigma1 = 0.05\nsigma2 = 0.05", "x", 1335), ("stage-structure", "", "x1", 10.53) })
        {
            double[] pair = Medians(Rounds, () => Peer($"./models {model} 64 100000", 64, mean), () => PerStep($"model = \"{model}\"\n[parameters]\n{noise}\n[stationary]\n{Sampling}", mean, variable, Paths / 4));
            Show($"plain C++ / ecosim, {model}", pair[0] / pair[1]);
        }

        double[] passage = Medians(
            Rounds,
            () => 1e9 * Beyond("paths = 32768\ndt = 0.01\nmax_time = 10000") / (32768 * rig.Last.Estimate("restricted_mean").Value / 0.01),
            () => PerStep(Job, 203.98),
            () => Agreeing(201.02, Beyond("precision = 0.01"), rig.Last.Estimate("mfpt").Value, 0.03),
            PeerPassage);
        Show("first passage / stationary job, a useful path-step", passage[0] / passage[1]);
        Show("time to a passage time within 1%, plain C++ / ecosim", passage[3] / passage[2]);
        Show("lanes in use in a unit of 2,048 passages", 100 * Fullness(2048), "%");
        Show("  in the smallest unit, of 1,024", 100 * Fullness(1024), "%");

        double Beyond(string keys) => -rig.Run(Passage + "paths = 64\ndt = 0.01\nmax_time = 1") + rig.Run(Passage + keys);

        double PeerPassage()
        {
            string answer = "";
            return Agreeing(201.02, Seconds(() => answer = rig.Shell($"./passage {PeerStep} 0.01")), After("mean", answer), 0.03);
        }

        double PerStep(string toml, double mean, string variable = "x", int paths = Paths)
        {
            double few = rig.Run($"{toml}paths = 64"), many = rig.Run($"{toml}paths = {paths + 64}");
            return Agreeing(mean, 1e9 * (many - few) / (paths * StepsPerPath), rig.Last.Estimate("mean", variable).Value);
        }

        double Narrow()
        {
            rig.Here.Variables["DOTNET_EnableAVX512"] = "0";
            double time = PerStep(Job, 203.98);
            rig.Here.Variables.Clear();
            return time;
        }

        double Peer(string command, int paths, double mean)
        {
            string output = "";
            return Agreeing(mean, 1e9 * Seconds(() => output = rig.Shell(command)) / (paths * StepsPerPath), After("mean", output));
        }

        double Numba() => rig.Shell($"/usr/bin/python3 $PEERS/with_numba.py {FewPaths} 100000") is var output
            ? Agreeing(203.98, 1e9 * After("seconds", output) / (FewPaths * StepsPerPath), After("mean", output)) : 0;

        // Its ten means are each of 256 paths, and so good to 0.6% together.
        double Xmds() => Agreeing(
            203.98, 1e9 * Seconds(() => rig.Shell("./habitat")) / (256 * StepsPerPath),
            After("mean", rig.Shell("awk '/^[0-9.e+-]+ [0-9.e+-]+ *$/ { sum += $2; n++ } END { printf \"mean %.3f\", sum / n }' habitat.xsil")), 0.03);
    }

    /// <summary>The steps that paths took, over the steps of all lanes that were computed.</summary>
    private static double Fullness(int paths)
    {
        var study = Experiment.Parse(Passage).Study;
        var at = study.Preparer.Prepare(study.ParametersAt(0), needsEquilibrium: true);
        var until = Boundary.Of(study.Scope.Resolve(new("R >= 0.5", "until", new("until")), Meaning.Observable), study.Model.StateNames) ?? throw new InvalidOperationException();
        var simulator = new PassageSimulator(study.Model, until, Processor.Widest);
        var slice = simulator.Run(new(new(at.Inputs, at.Start, 1, PathFamily.FirstPassage, 0.01), 1e4, 1, 0), new(0, paths), null, double.PositiveInfinity, default);
        return paths * Wire.Decode(slice.Bytes, PassageTally.Read).Mean(PathOutcome.Time) / 0.01 * simulator.StepCost / slice.Work;
    }

    private static double Agreeing(double expected, double time, double answer, double tolerance = 0.01)
    {
        Near.Relative(expected, answer, tolerance);
        return time;
    }
}
