using Ecosim.Core;
using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Models.Invasion;
using Ecosim.Core.Solvers.Equilibria;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses.Persistence;

/// <summary>Finds the reasons why an invasion rate, though right, may not settle whether the invader lasts.</summary>
internal sealed class InvasionDoubts(Invasion invasion, Growth growth, CancellationToken cancellation)
{
    /// <summary>A lost resident is put back at this share of its start, which is still far above the invader.</summary>
    private const double Trace = 1e-30;

    /// <summary>A change in the rate matters if it is above this share of the rate.</summary>
    private const double Material = 0.01;

    // A state has been visited if it is within the first share of itself from the residents' values. A resident at
    // zero has been if it came below the second share of its start.
    private const double Nearness = 0.05;
    private const double NearZero = 1e-9;

    private readonly Model _model = invasion.Community.Model;
    private readonly string _name = invasion.Name;

    private RareModel Rare => invasion.Solvers.Rare;

    private double[] Parameters => invasion.Whole.Inputs[.._model.Parameters.Count];

    /// <summary>The residents that start at zero and stay there.</summary>
    private IEnumerable<string> Absent =>
        Rare.Residents.Where(
            (name, i) => !_model.IsSigned(name) && invasion.At.Start[i] == 0 && growth.Residence!.Extent.Max[i] == 0
        );

    public Verdict All() => OnResidents().And(OnLargerNumbers());

    /// <summary>Those that concern the setting in which the rate was found.</summary>
    public Verdict OnResidents()
    {
        if (growth.Residence is not { } residence)
            return Verdict.Ok;
        var noise =
            invasion.Method == Method.Deterministic ? null : invasion.Community.Preparer.JudgeNoise(invasion.Whole);
        return OnAbsent().And(OnLost(residence)).And(OnOtherStates(residence)).And(OnMixedNoise()).And(noise);
    }

    /// <summary>The doubt if an invader that declines when it is rare may last when it is common.</summary>
    public Verdict? OnLargerNumbers()
    {
        if (growth.Residence is not { } residence || !(growth.Rate.Value < 0))
            return null;

        var states = invasion.Community.SteadyStates.At(Parameters, cancellation);
        double? reach = states?.Select(one => SizeIn(one.State)).Append(SizeIn(invasion.Whole.Start)).Max();
        var crowding = invasion.Solvers.Crowding;
        if (crowding.FindAlleeSize(invasion.At.Inputs, residence.Typical, growth.Rate.Value, reach) is double size)
        {
            return Verdict.Warning(
                $"But {_name} grows once it is above about {Numbers.Brief(size, 2)}, as with an Allee effect. So a "
                    + "larger population may last. See [viability] for its risk."
            );
        }

        if (FindRefuge(states ?? []) is not { } refuge)
            return null;
        return Verdict.Warning(
            $"But {_name} is present in the stable state {Describe(_model.SpeciesNames, refuge.State)}, as with an "
                + "Allee effect or a priority effect. So a larger population may last."
        );
    }

    private static string Describe(IEnumerable<string> names, double[] state) =>
        string.Join(", ", names.Zip(state, (name, value) => $"{name} = {Numbers.Brief(value)}"));

    private double SizeIn(double[] state) =>
        invasion.Form.Invader.Species.Sum(name => state[_model.Layout.PositionOf(name)]);

    /// <summary>
    /// A stable state with the invader does not count if it is only noise that keeps the invader from growing, unless
    /// that noise vanishes there.
    /// </summary>
    private Equilibrium? FindRefuge(IReadOnlyList<Equilibrium> states)
    {
        if (invasion.Form.Invader.Feeders.Length > 0)
            return null;
        Equilibrium[] stable = [.. states.Where(one => one.IsStable)];
        bool isNoiseFree = invasion.Method == Method.Deterministic;
        bool isBistable = Array.Exists(stable, one => SizeIn(one.State) == 0);
        return Array.Find(stable, one => SizeIn(one.State) > 0 && (isBistable || isNoiseFree || IsQuietAt(one.State)));
    }

    private bool IsQuietAt(double[] state)
    {
        Expr[] terms = [.. _model.NoiseTerms];
        var evaluator = new Evaluator(_model.Symbols, [.. terms, .. Structure.Magnitudes(terms)]);
        double[] values = evaluator.Evaluate([.. invasion.Whole.Inputs, .. _model.Layout.StateOf(state)]);
        return terms
            .Select((_, k) => Math.Abs(values[k]) <= NearZero * values[terms.Length + k])
            .All(isQuiet => isQuiet);
    }

    private Verdict OnAbsent()
    {
        string names = string.Join(", ", Absent.Except(HelpedByInvader()));
        string note = names.Length > 0 ? $"The residents do not include {names}, whose start is zero." : "";
        return new Verdict(Status.Ok, note);
    }

    /// <summary>That a predator starves without its prey is the expected course, and no doubt.</summary>
    private Verdict? OnLost(Residence residence)
    {
        if (residence.Lost.Length == 0)
            return null;

        string names = string.Join(", ", residence.Lost);
        if (DependsOnRatio(residence))
        {
            string joint = string.Join("+", [_name, .. residence.Lost]);
            return Verdict.Warning(
                $"Without {_name}, {names} would die out, and the rate depends on which is the rarer. This is the rate "
                    + $"once {names} has gone. For their joint rate, use species = [\"{joint}\"]."
            );
        }

        string unhelped = string.Join(", ", residence.Lost.Except(HelpedByInvader()));
        if (unhelped.Length == 0)
            return new Verdict(Status.Ok, $"Without {_name}, {names} would die out.");
        return Verdict.Warning(
            $"The residents do not all persist: {unhelped} would die out even without {_name}. "
                + "This is the rate after that."
        );
    }

    /// <summary>The invader, the missing residents that gain from it, those that gain from them, and so on.</summary>
    private List<string> HelpedByInvader()
    {
        string[] missing = [.. growth.Residence!.Lost, .. Absent];
        List<string> helped = [.. invasion.Form.Invader.Missing];
        if (missing.Length == 0)
            return helped;

        var finder = invasion.Community.Finder(Parameters);
        while (missing.Except(helped).FirstOrDefault(GainsFromHelped) is string next)
            helped.Add(next);
        return helped;

        bool GainsFromHelped(string resident) => helped.Exists(other => finder.Benefits(resident, other));
    }

    private bool DependsOnRatio(Residence residence)
    {
        double change = GrowthWithLostAt(Trace) - GrowthWithLostAt(0);
        return Math.Abs(change) > growth.Error + (Material * Math.Abs(growth.Rate.Value));

        double GrowthWithLostAt(double share)
        {
            double[] state = [.. residence.Typical];
            foreach (int i in residence.Lost.Select(Rare.Model.Layout.PositionOf))
                state[i] = share * invasion.At.Start[i];
            return invasion.Solvers.Crowding.GrowthAt(invasion.At.Inputs, state, RareModel.Rare);
        }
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
                + $"and it may differ at {Describe(Rare.Residents, other)}. Start them there to see."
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
        if (!(hidden > growth.Error + (Material * Math.Abs(growth.Rate.Value))))
            return null;
        return Verdict.Warning(
            $"One noise on {_name} has a part like its square root and a part in proportion to it, and both were left "
                + $"out. If the second is environmental, it lowers the rate by about {Numbers.Brief(hidden, 2)}: "
                + "give it a noise of its own."
        );
    }
}
