using Ecosim.Core;
using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Simulation.Paths;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>Finds the reasons why an invasion rate, though right, may not settle whether the invader lasts.</summary>
internal sealed class InvasionDoubts(Invasion invasion, Growth growth, CancellationToken cancellation)
{
    // A state has been visited if it is within the first share of itself from the residents' values. A resident at
    // zero has been if it came below the second share of its start.
    private const double Nearness = 0.05;
    private const double NearZero = 1e-9;

    private readonly string _name = invasion.Name;

    private RareModel Rare => invasion.Solvers.Rare;

    public Verdict All() => OnResidents().And(new AlleeEffect(invasion, growth, cancellation).Judge());

    /// <summary>Those that concern the setting in which the rate was found.</summary>
    public Verdict OnResidents()
    {
        if (growth.Residence is not { } residence)
            return Verdict.Ok;
        var noise =
            invasion.Method == Method.Deterministic ? null : invasion.Community.Preparer.JudgeNoise(invasion.Whole);
        var missing = new MissingResidents(invasion, growth, residence);
        return missing.OnAbsent().And(missing.OnLost()).And(OnOtherStates(residence)).And(OnMixedNoise()).And(noise);
    }

    private Verdict? OnOtherStates(Residence residence)
    {
        if (Rare.Residents.Length == 0)
            return null;
        var states = invasion.Solvers.ResidentStates.At(
            invasion.At.Inputs[..Rare.Model.Parameters.Count],
            cancellation
        );
        double[][] stable =
        [
            .. (states ?? []).Where(one => one.IsStable).Select(one => one.State).Where(HasNoNewcomer),
        ];

        // Noise can keep paths away from the only stable state. Without noise, they must have found another.
        bool mayBeSeveral = stable.Length > 1 || !invasion.IsRandom;
        if (!mayBeSeveral || Array.Find(stable, IsUnvisited) is not { } other)
            return null;
        return Verdict.Warning(
            $"The residents have several stable states. This is the rate in the one that they reach from their start, "
                + $"and it may differ at {PathFailedException.Where(Rare.Residents, other)}. Start them there to see."
        );

        bool HasNoNewcomer(double[] state) =>
            state
                .Index()
                .All(one => one.Item == 0 || invasion.At.Start[one.Index] != 0 || residence.Extent.Max[one.Index] != 0);

        bool IsUnvisited(double[] state) => state.Index().Any(one => IsFar(one.Index, one.Item));

        bool IsFar(int i, double value)
        {
            double outside = Math.Max(residence.Extent.Min[i] - value, value - residence.Extent.Max[i]);
            return outside > (Nearness * Math.Abs(value)) + (NearZero * Math.Max(Math.Abs(invasion.At.Start[i]), 1));
        }
    }

    private Verdict? OnMixedNoise()
    {
        double hidden = invasion.Form.HiddenVariance(invasion.Whole.Inputs, invasion.Whole.Start) / 2;
        if (!(hidden > 0 && growth.IsChangedBy(hidden)))
            return null;
        return Verdict.Warning(
            $"One noise on {_name} has a part like its square root and a part in proportion to it, and both were left "
                + $"out. If the second is environmental, it lowers the rate by about {Numbers.Brief(hidden, 2)}: "
                + "give it a noise of its own."
        );
    }
}
