using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Experiments.Tables;

namespace Ecosim.Experiments.Analyses;

/// <summary>Words what befell the species near zero in a simulation, and judges which results that touches.</summary>
internal sealed class IncidentNotes(Model model, PathSettings paths, Incidents incidents)
{
    /// <summary>A result above this hardly feels the species that are at the floor.</summary>
    private const double FarAboveFloor = 1e-100;

    /// <summary>Keeps a note about a large community readable.</summary>
    private const int MostNamed = 3;

    /// <summary>What touches every result.</summary>
    public Verdict OnAll() => Verdict.Ok.And(Rise()).And(Throttling()).And(BrokenTotal()).And(Reflection());

    /// <summary>The doubt if a function is of a species that was kept at the floor.</summary>
    /// <param name="value">The function's mean. NaN if any species at the floor may change the result.</param>
    public Verdict? OnFloor(Expr function, double value)
    {
        int[] risen = incidents.SpeciesWith(Incident.RoseFromFloor);
        if (NamesOf(incidents.SpeciesWith(Incident.Floored).Except(risen).Where(IsFelt)) is not string names)
            return null;

        string cause =
            $"On some paths {names} fell below 1e-200, where the simulation cannot follow, and was held there.";
        bool isHardlyFelt = function.Op == Op.Symbol && value > FarAboveFloor;
        return isHardlyFelt ? new Verdict(Status.Ok, cause) : Verdict.Warning($"{cause} The true value is lower.");

        bool IsFelt(int species) => function.Mentions([model.SpeciesNames[species]]);
    }

    /// <summary>The doubt if a function has a guard on a species that slid along zero.</summary>
    public Verdict? OnGuards(Expr function)
    {
        var guarded = Graph.Symbols(Graph.Nodes(function).Where(node => node.IsJump()));
        var sliders = incidents.SpeciesWith(Incident.Slid).Where(i => guarded.Contains(model.SpeciesNames[i]));
        if (NamesOf(sliders) is not string names)
            return null;
        return Verdict.Warning(
            $"{names} stayed at zero while a guard let out just what flowed in, but here that guard counts as shut. "
                + "Add a species that gathers the outflow, and observe that."
        );
    }

    private string? NamesOf(IEnumerable<int> species)
    {
        string[] names = [.. species.Take(MostNamed).Select(i => model.SpeciesNames[i])];
        return names.Length > 0 ? string.Join(" and ", names) : null;
    }

    private Verdict? Rise()
    {
        if (NamesOf(incidents.SpeciesWith(Incident.RoseFromFloor)) is not string names)
            return null;
        return Verdict.Warning(
            $"On some paths {names} fell below 1e-200, where the simulation holds it at a floor, and so recovered "
                + "too soon. No real population survives such a trough: add a small inflow, or use the deterministic "
                + "method."
        );
    }

    private Verdict? Throttling()
    {
        if (NamesOf(incidents.SpeciesWith(Incident.Throttled)) is not string names)
            return null;
        return Verdict.Warning(
            $"The square-root noise of {names} does not vanish at zero, so the equations have no meaning there. It "
                + "was cut wherever it would have made a species negative. That keeps totals and creates no "
                + "individuals, but narrows the spread. If no rate depends on the species, leave it out or set "
                + "signed = true."
        );
    }

    private Verdict? BrokenTotal()
    {
        if (incidents.SpeciesWith(Incident.BrokeTotal) is not [int species, ..])
            return null;
        var total = model.TotalsAt(paths.Inputs, paths.Start).All.First(one => one.Weights[species] != 0);
        return TotalNotes.Broken(total.Describe(model.SpeciesNames), model.SpeciesNames[species]);
    }

    /// <summary>
    /// Reflection is what additive noise means at zero. For births, deaths or transfers it is a guess.
    /// </summary>
    private Verdict? Reflection()
    {
        int[] reflected = incidents.SpeciesWith(Incident.Reflected);
        if (NamesOf(reflected) is not string names)
            return null;

        string cause = $"The noise of {names} does not vanish at zero, and was reflected there.";
        var totals = model.TotalsAt(paths.Inputs, paths.Start);
        if (Array.Exists(reflected, totals.Include))
            return Verdict.Warning($"{cause} The equations have no meaning at zero, though their totals were kept.");
        if (Array.Exists(reflected, species => HasRootNoise(model, species)))
            return Verdict.Warning($"{cause} The equations have no meaning at zero, and this adds individuals.");
        return new Verdict(Status.Ok, $"{cause} Set signed = true for a quantity that may be negative.");
    }

    public static bool HasRootNoise(Model model, int species)
    {
        var strengths = model.White.Select(noise => model.Species[species].Rate.Derivative(noise.Name));
        return new Roots([model.SpeciesNames[species]]).ArgumentsIn([.. strengths]).Length > 0;
    }
}
