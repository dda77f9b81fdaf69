using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>
/// A rough step moves each species by a rule of its own, and so does not quite conserve a total. This takes the
/// difference from the species that are clear of zero, each according to how much it moves anyway.
/// </summary>
internal sealed class TotalKeeper(Model model, Totals totals)
{
    /// <summary>A species at an edge is so much less free that it gives only what no other can.</summary>
    private const double FreedomAtEdge = 1e-9;

    private readonly double[] _values = new double[model.Species.Count];
    private readonly double[] _freedom = new double[model.Species.Count];
    private readonly double[] _shortfalls = new double[totals.All.Length];

    /// <returns>False if a population has too little to give, so that the step is too long.</returns>
    public bool Restore(Substep step, Coefficients[] start, Landing[] landings)
    {
        if (!totals.Any || NoteBreaks(landings))
            return true;

        for (int i = 0; i < landings.Length; i++)
        {
            _values[i] = landings[i].Value;
            _freedom[i] = LeewayOf(i, step, start[i], landings[i]);
        }

        // Scaling first keeps the squares clear of underflow.
        double most = _freedom.Max();
        if (!(most > 0))
            return true;
        for (int i = 0; i < landings.Length; i++)
            _freedom[i] = _freedom[i] / most * (_freedom[i] / most);

        // Aiming at the initial value keeps roundings from adding up, unless the total was broken on the way.
        foreach (var (k, total) in totals.All.Index())
        {
            _shortfalls[k] =
                (total.IsBrokenAt(step.From) ? total.SumAt(step.From) : total.Value) - total.SumAt(_values);
        }
        return totals.LeastChange(_shortfalls, _freedom) is not { } change || Shift(landings, change);
    }

    /// <summary>To hold a species at zero against its rate does break a total, and that is not to be hidden.</summary>
    private bool NoteBreaks(Landing[] landings)
    {
        bool isBroken = false;
        for (int i = 0; i < landings.Length; i++)
        {
            if (landings[i].Kind != LandingKind.Drained || !totals.Include(i))
                continue;
            landings[i] = landings[i] with { Incident = Incident.BrokeTotal };
            isBroken = true;
        }

        return isBroken;
    }

    /// <summary>About how far a species moves in the step.</summary>
    private double LeewayOf(int i, Substep step, Coefficients start, Landing landing)
    {
        double move = (step.H * Math.Abs(start.Drift)) + (Math.Sqrt(step.H) * start.Sd);
        if (landing.Kind == LandingKind.AtEdge)
            return FreedomAtEdge * Math.Min(move, Math.Abs(landing.Value));
        return model.Species[i].IsSigned ? move : Math.Min(move, Math.Max(step.From[i], landing.Value));
    }

    private bool Shift(Landing[] landings, double[] change)
    {
        bool fits = true;
        for (int i = 0; i < landings.Length; i++)
        {
            double value = landings[i].Value + change[i];
            if (value < 0 && !model.Species[i].IsSigned)
                fits = false;
            else if (landings[i].Kind == LandingKind.AtEdge)
                landings[i] = landings[i] with { Value = value };
            else
                landings[i] = landings[i] with { Value = value, Seen = landings[i].Seen + change[i] };
        }

        return fits;
    }
}
