using Ecosim.Core;
using Ecosim.Core.Kernels;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Passage;
using Ecosim.Experiments;
using Ecosim.Experiments.Input;

namespace Ecosim.Bench;

/// <summary>How full the vectors stay in a unit of first passages, whose paths end at different times.</summary>
internal static class LaneUse
{
    private const double Dt = 0.01;
    private const double MaxTime = 1e4;

    /// <summary>The steps that paths took, over the steps of all lanes that were computed.</summary>
    public static double Share(int paths)
    {
        var study = Experiment.Parse(Speed.Passage).Study;
        var point = study.Preparer.Prepare(study.ParametersAt(0), needsEquilibrium: true);
        var until = study.Scope.Resolve(new Formula(Speed.Until, "until", new Location("until")), Meaning.Observable);
        var boundary = Boundary.Of(until, study.Model.StateNames) ?? throw new InvalidOperationException();

        var simulator = new PassageSimulator(study.Model, boundary, Processor.Widest);
        var settings = new PathSettings(point.Inputs, point.Start, Seed: 1, PathFamily.FirstPassage, Dt);
        var setup = new PassageSetup(settings, MaxTime, Bins: 1, Origin: 0);
        var slice = simulator.Run(
            setup,
            new PathRange(0, paths),
            resume: null,
            budget: double.PositiveInfinity,
            default
        );

        double meanTime = Wire.Decode(slice.Bytes, PassageTally.Read).Mean(PathOutcome.Time);
        double stepsTaken = paths * meanTime / Dt;
        return stepsTaken * simulator.StepCost / slice.Work;
    }
}
