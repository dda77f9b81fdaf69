using Ecosim.Core.Simulation;
using Ecosim.Core.Simulation.Stationary;
using Ecosim.Experiments.Analyses.Stationary;
using Ecosim.Experiments.Planning;

namespace Ecosim.Experiments.Analyses.Optimum;

/// <summary>
/// Five values of the parameter round the optimum, ready to be sampled. All share one plan, and so the same steps and
/// the same noise, which makes the differences between them far more exact than the means themselves.
/// </summary>
/// <param name="Places">The model at each value.</param>
internal sealed record Window(double[] Values, Situation[] Places, StationaryPlan Plan, StationaryPlanner Planner)
{
    /// <summary>The share of the job that each round is shown as.</summary>
    private const double SharePerRound = 0.2;

    /// <summary>Periods that differ by more than this factor are not the same one, a little changed.</summary>
    private const double MostStretch = 4;

    /// <summary>The cost of one path at all the values, in operations.</summary>
    public double PathCost => Places.Length * Planner.Simulator.PathCost(Plan.Setup);

    public async Task<Response> Measure(PathRange paths, Rounds rounds, bool isHalved = false)
    {
        var groups = StepCheck.Split(paths);
        var setups = Array.ConvertAll(Places, place => SetupAt(place, isHalved));
        double share = SharePerRound / (setups.Length * groups.Length);
        var parts = setups.SelectMany(setup => groups.Select(group => Planner.Round(setup, group, share)));
        var tallies = await rounds.RunAll([.. parts]);
        return new Response(Values, [.. setups.Zip(tallies.Chunk(groups.Length), RunsOf)]);
    }

    private Sampling[] RunsOf(StationarySetup setup, StationaryTally[] groups) =>
        Array.ConvertAll(groups, tally => new Sampling(setup, Plan.Pilot.Initial, tally));

    private StationarySetup SetupAt(Situation place, bool isHalved)
    {
        var planned = Plan.Setup.Paths;
        double stretch = StretchAt(place);
        var paths = planned with
        {
            Inputs = place.Inputs,
            Start = place.Start,
            Dt = stretch * planned.Dt,
            Stagger = stretch * planned.Stagger,
        };
        var setup = Plan.Setup with { Paths = paths };
        return isHalved ? setup.Halved() : setup;
    }

    /// <summary>
    /// Where the parameter is a period, the step goes with it, so that each run covers whole periods.
    /// </summary>
    private double StretchAt(Situation place)
    {
        var scales = Planner.Simulator.Scales;
        var planned = Plan.Setup.Paths;
        double stretch = scales.Period(place.Inputs, place.Start) / scales.Period(planned.Inputs, planned.Start);
        return stretch is > 1 / MostStretch and < MostStretch ? stretch : 1;
    }
}
