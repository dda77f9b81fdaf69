using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Simulation.Diffusion.Refinement;

/// <summary>
/// The step where a species is near zero and has noise that is borrowed: a root of another species, as the √I w of
/// recoveries is in the equation of R. That noise does not vanish at zero, so the equations have no meaning there, and
/// a reflection would create individuals. Instead each source's move is scaled down, for all species together, until
/// it could be made in either direction. That keeps every total, and adds nothing to any mean.
/// </summary>
internal sealed class ThrottledStep
{
    // A species that starts at zero is soon carried clear of it: within about σ²/a of zero, for a time of about σ²/a².
    // Throttling is harmless for the first of so many such times, if the layer is this share of the other species.
    private const double LayerTimes = 50;
    private const double HarmlessShare = 0.01;

    private readonly Model _model;
    private readonly SharedNoise _noise;
    private readonly WideFunction.Bound _strengths;
    private readonly double[] _initial;

    /// <summary>Room for a state, and for the value of each of the noise's terms.</summary>
    private readonly double[] _state;
    private readonly double[] _values;

    /// <summary>The species that make the step needed.</summary>
    private readonly bool[] _isExposed;

    public ThrottledStep(Model model, SharedNoise noise, PathSettings settings)
    {
        _model = model;
        _noise = noise;
        _strengths = noise.Strengths.Bind(settings.Inputs);
        _initial = settings.Start;
        _state = new double[model.Layout.Size];
        _values = new double[noise.Terms.Length];
        _isExposed = new bool[model.Species.Count];
    }

    /// <summary>Whether a path ends when a species is at zero, given the rest of its state.</summary>
    public required Func<int, double[], bool> EndsAtZero { get; init; }

    /// <summary>Whether borrowed noise could take some species below zero in the step.</summary>
    public bool IsNeeded(Substep step, Coefficients[] start)
    {
        foreach (int i in _noise.Borrowers)
        {
            bool isNear = step.From[i] <= start[i].Range(step.H);
            _isExposed[i] = isNear && BorrowsAtZero(i, step.From) && !EndsAtZero(i, step.From);
        }

        return _isExposed.Contains(true);
    }

    /// <summary>Euler's step, taken a source at a time. Call it once <see cref="IsNeeded"/> holds.</summary>
    public void Take(Substep step, Coefficients[] start, Landing[] landings)
    {
        _strengths.Evaluate(step.From, _values);
        for (int i = 0; i < start.Length; i++)
            landings[i] = Landing.At(step.From[i] + (start[i].Drift * step.H));

        foreach (var terms in _noise.Sources)
        {
            double increment = Math.Sqrt(step.H) * step.Draws[terms[0].Source];
            var (share, limiter) = ShareThatFits(terms, increment, landings, step.From);
            foreach (var term in terms)
            {
                var before = landings[term.Species];
                double move = _values[term.Index] * increment;

                // The limiter ends at zero or at twice its value, which rounding must not spoil.
                double change = term.Species == limiter ? Math.Sign(move) * Math.Max(before.Value, 0) : share * move;
                landings[term.Species] = before with { Value = before.Value + change, Seen = before.Seen + change };
            }

            if (limiter is int i && _isExposed[i] && !IsHarmless(i, terms, step, start[i]))
                landings[i] = landings[i] with { Incident = Incident.Throttled };
        }

        for (int i = 0; i < start.Length; i++)
        {
            if (landings[i].Value < 0 && !_model.Species[i].IsSigned)
                landings[i] = landings[i] with { Value = 0, Kind = LandingKind.Drained };
        }
    }

    private bool BorrowsAtZero(int species, double[] state)
    {
        state.CopyTo(_state, 0);
        _state[species] = 0;
        _strengths.Evaluate(_state, _values);
        foreach (var term in _noise.Terms)
        {
            if (term.Species == species && term.IsBorrowed && _values[term.Index] != 0)
                return true;
        }

        return false;
    }

    /// <returns>The share of a source's move that no population is too small for, and the one that limits it.</returns>
    private (double Share, int? Limiter) ShareThatFits(
        NoiseTerm[] terms,
        double increment,
        Landing[] landings,
        double[] from
    )
    {
        double share = 1;
        int? limiter = null;
        foreach (var term in terms)
        {
            int i = term.Species;
            double room = Math.Max(landings[i].Value, 0);
            double move = Math.Abs(_values[term.Index] * increment);
            if (share * move <= room || _model.Species[i].IsSigned || EndsAtZero(i, from))
                continue;
            share = room / move;
            limiter = i;
        }

        return (share, limiter);
    }

    /// <summary>Whether a species is only leaving the zero that it started at, among far larger ones.</summary>
    private bool IsHarmless(int species, NoiseTerm[] terms, Substep step, Coefficients start)
    {
        if (_initial[species] != 0 || !(start.Drift > 0))
            return false;
        double layer = start.Variance / start.Drift;
        bool isEarly = step.From[_model.Layout.Time] <= LayerTimes * layer / start.Drift;
        var others = terms.Where(term => term.Species != species && _initial[term.Species] != 0);
        return isEarly && others.Any() && others.All(term => layer <= HarmlessShare * step.From[term.Species]);
    }
}
