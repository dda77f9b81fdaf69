using static Ecosim.Bench.Rig;

namespace Ecosim.Bench;

/// <summary>
/// One thread, beside the peers. Every program's answer is checked, so that none is fast by being wrong. Ecosim's
/// start-up is the same experiment with 64 paths, and is subtracted with its steps.
/// </summary>
internal sealed class Speed(Rig rig)
{
    public const string Until = "R >= 0.5";
    public const string Passage = $"model = \"habitat-complexity\"\n[first_passage]\nuntil = \"{Until}\"\n";

    private const int Rounds = 5;
    private const int Paths = 16384;
    private const int PathsOfSlowPeers = 128;
    private const int StartUpPaths = 64;
    private const int StepsPerPath = 100_000;
    private const double NanosecondsPerSecond = 1e9;

    // The right answers: the mean of x in the peers' job and in harvest-refuge, and the mean time of the passage.
    private const double JobMean = 203.98;
    private const double ColouredMean = 159.75;
    private const double MeanTime = 201.02;

    // The relative errors that are allowed: of a precise answer, and of one that is itself good to about 1%.
    private const double Tolerance = 0.01;
    private const double LooseTolerance = 0.03;

    /// <summary>
    /// About the largest step at which passage.cpp is biased by under 1%: it is 0.6% at 0.06, and 2.4% at 0.1.
    /// </summary>
    private const double PeerDt = 0.07;

    public void Run()
    {
        rig.Shell(
            $"""
            set -e
            {BuildTuned}
            g++ -O3 -march=native -mno-avx512f -mprefer-vector-width=256 -ffast-math $PEERS/tuned.cpp -o tuned256
            for name in plain models passage; do g++ -std=c++17 -O3 -march=native $PEERS/$name.cpp -o $name; done
            cp $PEERS/habitat.xmds . && HOME=$PWD PATH=/usr/bin:/bin xmds2 habitat.xmds
            """
        );
        StationaryJob();
        OtherModel("grazing", parameters: "sigma1 = 0.05\nsigma2 = 0.05", variable: "x", mean: 1335);
        OtherModel("stage-structure", parameters: "", variable: "x1", mean: 10.53);
        FirstPassage();
        ShowPercent("lanes in use in a unit of 2,048 passages", LaneUse.Share(paths: 2048));
        ShowPercent("  in the smallest unit, of 1,024", LaneUse.Share(paths: 1024));
    }

    private static double NanosecondsPerStep(double seconds, int paths) =>
        NanosecondsPerSecond * seconds / paths / StepsPerPath;

    private void StationaryJob()
    {
        var ecosim = new Timing(() => EcosimStep(Job, JobMean));
        var tuned = new Timing(() => PeerStep("./tuned", Paths, JobMean));
        var plain = new Timing(() => PeerStep("./plain", PathsOfSlowPeers, JobMean));
        var numba = new Timing(NumbaStep);
        var xmds = new Timing(XmdsStep);
        var ecosim256 = new Timing(EcosimStepWithoutAvx512);
        var tuned256 = new Timing(() => PeerStep("./tuned256", Paths, JobMean));
        var coloured = new Timing(() =>
            EcosimStep($"model = \"harvest-refuge\"\n[stationary]\n{Sampling}", ColouredMean)
        );
        Timing.TakeTurns(Rounds, ecosim, tuned, plain, numba, xmds, ecosim256, tuned256, coloured);

        const string Unit = "ns a path-step";
        Show("ecosim", ecosim.Median, Unit);
        Show("tuned.cpp", tuned.Median, Unit);
        Show("plain.cpp", plain.Median, Unit);
        Show("Numba", numba.Median, Unit);
        Show("XMDS2", xmds.Median, Unit);
        Show("ecosim, 256 bits", ecosim256.Median, Unit);
        Show("tuned.cpp, 256 bits", tuned256.Median, Unit);
        Show("ecosim, coloured noise", coloured.Median, Unit);
        Show("ecosim / tuned.cpp", ecosim.Median / tuned.Median);
        Show("ecosim / tuned.cpp, 256 bits", ecosim256.Median / tuned256.Median);
        Show("plain.cpp / ecosim", plain.Median / ecosim.Median);
        Show("Numba / ecosim", numba.Median / ecosim.Median);
        Show("XMDS2 / ecosim", xmds.Median / ecosim.Median);
        Show("coloured noise / stationary job", coloured.Median / ecosim.Median);
    }

    private void OtherModel(string model, string parameters, string variable, double mean)
    {
        string toml = $"model = \"{model}\"\n[parameters]\n{parameters}\n[stationary]\n{Sampling}";
        var peer = new Timing(() => PeerStep($"./models {model}", paths: 64, mean));
        var ecosim = new Timing(() => EcosimStep(toml, mean, variable, Paths / 4));
        Timing.TakeTurns(Rounds, peer, ecosim);
        Show($"plain C++ / ecosim, {model}", peer.Median / ecosim.Median);
    }

    private void FirstPassage()
    {
        var passageStep = new Timing(UsefulPassageStep);
        var stationaryStep = new Timing(() => EcosimStep(Job, JobMean));
        var ecosim = new Timing(EcosimToOnePercent);
        var peer = new Timing(PeerToOnePercent);
        Timing.TakeTurns(Rounds, passageStep, stationaryStep, ecosim, peer);
        Show("first passage / stationary job, a useful path-step", passageStep.Median / stationaryStep.Median);
        Show("time to a passage time within 1%, plain C++ / ecosim", peer.Median / ecosim.Median);
    }

    private double EcosimStep(string toml, double mean, string variable = "x", int paths = Paths)
    {
        double startUp = rig.Run($"{toml}paths = {StartUpPaths}");
        double whole = rig.Run($"{toml}paths = {paths + StartUpPaths}");
        Near.Relative(mean, rig.Last.Estimate("mean", variable).Value, Tolerance);
        return NanosecondsPerStep(whole - startUp, paths);
    }

    private double EcosimStepWithoutAvx512()
    {
        rig.Here.Variables["DOTNET_EnableAVX512"] = "0";
        double time = EcosimStep(Job, JobMean);
        rig.Here.Variables.Clear();
        return time;
    }

    private double PeerStep(string program, int paths, double mean)
    {
        var (seconds, output) = rig.TimeShell($"{program} {paths} {StepsPerPath}");
        Near.Relative(mean, NumberAfter("mean", output), Tolerance);
        return NanosecondsPerStep(seconds, paths);
    }

    /// <summary>It gives its own time, which leaves out its compiling.</summary>
    private double NumbaStep()
    {
        string output = rig.Shell($"/usr/bin/python3 $PEERS/with_numba.py {PathsOfSlowPeers} {StepsPerPath}");
        Near.Relative(JobMean, NumberAfter("mean", output), Tolerance);
        return NanosecondsPerStep(NumberAfter("seconds", output), PathsOfSlowPeers);
    }

    /// <summary>Its ten means are each of 256 paths, and so good to 0.6% together.</summary>
    private double XmdsStep()
    {
        const string AverageSecondColumn =
            "awk '/^[0-9.e+-]+ [0-9.e+-]+ *$/ { sum += $2; n++ } END { printf \"mean %.3f\", sum / n }' habitat.xsil";
        double seconds = rig.TimeShell("./habitat").Seconds;
        Near.Relative(JobMean, NumberAfter("mean", rig.Shell(AverageSecondColumn)), LooseTolerance);
        return NanosecondsPerStep(seconds, paths: 256);
    }

    /// <summary>Nanoseconds for each step of a path that has not yet arrived.</summary>
    private double UsefulPassageStep()
    {
        const int PassagePaths = 32768;
        const double Dt = 0.01;
        double seconds = PassageBeyondStartUp($"paths = {PassagePaths}\ndt = {Dt}\nmax_time = 10000");
        double steps = PassagePaths * rig.Last.Estimate("restricted_mean").Value / Dt;
        return NanosecondsPerSecond * seconds / steps;
    }

    private double EcosimToOnePercent()
    {
        double seconds = PassageBeyondStartUp("precision = 0.01");
        Near.Relative(MeanTime, rig.Last.Estimate("mfpt").Value, LooseTolerance);
        return seconds;
    }

    private double PeerToOnePercent()
    {
        var (seconds, output) = rig.TimeShell($"./passage {PeerDt} 0.01");
        Near.Relative(MeanTime, NumberAfter("mean", output), LooseTolerance);
        return seconds;
    }

    private double PassageBeyondStartUp(string keys)
    {
        double startUp = rig.Run($"{Passage}paths = {StartUpPaths}\ndt = 0.01\nmax_time = 1");
        return rig.Run(Passage + keys) - startUp;
    }
}
