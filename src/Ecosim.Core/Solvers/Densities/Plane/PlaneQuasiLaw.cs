using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>
/// The quasi-stationary law of two species: the slowest mode of the Fokker–Planck equation, with a boundary that
/// absorbs. It is found on the grids of a stationary law, whose arms the boundary cuts as it does for a passage.
/// </summary>
/// <param name="loss">Where a path is lost.</param>
internal sealed class PlaneQuasiLaw(Model model, IReadOnlyList<Expr> observed, Boundary loss) : ILawSolver
{
    /// <summary>
    /// The error in the logarithm of the decay rate that passes without a warning, as for a passage time.
    /// </summary>
    private const double Tolerated = 0.02;

    /// <summary>The parts to a base cell of the grid on which the region's own faults are sought.</summary>
    private const int TrialParts = 4;

    /// <summary>A species is absent if no more of the law has it than the iteration may leave over.</summary>
    private const double AbsentShare = 1e-6;

    private readonly PlaneFokkerPlanck _grids = new(model, observed);
    private readonly Region _region = new(loss, model.Inputs, model.SpeciesNames);

    public Law Solve(double[] inputs, double[] start, CancellationToken cancellation)
    {
        var region = _region.At(inputs);
        if (region.Contains(start))
            throw QuasiLaw.FailsAtStart();

        var coefficients = _grids.Plane.At(inputs);
        var sample = _grids.Plane.Sample(inputs, start, region, cancellation);
        if (
            new QuasiBox(coefficients, region, model, cancellation).Find(sample)
            is not var (box, wallError, wallsMatter)
        )
        {
            return NeverLost(inputs, start, region, cancellation);
        }

        var law = _grids.LawIn(box, inputs, region, cancellation);
        var decay = law.Decay! with { Error = law.Decay.Error + wallError };
        if (!(decay.Error <= Tolerated))
        {
            string factor = Numbers.Brief(PortableMath.Exp(decay.Error), 3);
            decay = decay with
            {
                Doubt = $"The grid solver has not converged: the decay rate may be off by a factor of {factor}.",
            };
        }

        var trial = new StationaryMasses(
            coefficients,
            box.Cover(TrialParts),
            Differencing.Fitted,
            cancellation,
            region
        );
        var chain = trial.Chain;
        var fault = wallsMatter
            ? QuasiBox.WallsMatter
            : GridFaults.OfSpecks(chain, model, cancellation, verb: "fails") ?? GridFaults.OfSearch(chain);
        fault ??= JudgeOtherBasins(box, inputs, region, cancellation);
        law = law with { Decay = decay, Doubt = fault?.Cause, Remedy = fault?.Remedy ?? Remedy.None };
        int absent = Array.FindIndex([0, 1], species => trial.Present(species) < AbsentShare);
        return absent < 0 ? law : Without(absent, law);
    }

    /// <summary>
    /// The same law with the true cause of the doubts about a species: it is absent, but for the iteration's trace.
    /// </summary>
    private Law Without(int species, Law law)
    {
        string name = model.SpeciesNames[species];
        return law with
        {
            Doubt = $"{name} dies out (goes extinct) on the paths that keep the condition. {law.Doubt}".TrimEnd(),
            Doomed = [species],
            OwnDoubts = [.. law.OwnDoubts.Select((doubt, v) => observed[v].Mentions([name]) ? null : doubt)],
        };
    }

    /// <summary>Paths might last longer at a stable equilibrium that no wall of the box gives a sign of.</summary>
    private Doubt? JudgeOtherBasins(Box box, double[] inputs, BoundRegion region, CancellationToken cancellation)
    {
        var states = _grids.StableAt(inputs, cancellation).Select(one => one.State);
        if (
            states.FirstOrDefault(state => !region.Contains(state) && !(box.X.Holds(state[0]) && box.Y.Holds(state[1])))
            is not { } other
        )
        {
            return null;
        }

        string where = string.Join(", ", other.Select(value => Numbers.Brief(value)));
        return new Doubt(
            $"The condition also holds at the stable equilibrium ({where}), beyond the grid. "
                + "This is the law before the noise carries any path there."
        );
    }

    private Law NeverLost(double[] inputs, double[] start, BoundRegion region, CancellationToken cancellation)
    {
        try
        {
            return _grids.Solve(inputs, start, cancellation) with { Decay = Decay.None };
        }
        catch (NotApplicableException refusal) when (refusal.Extinct is int species && IsLostAtZero(species))
        {
            throw QuasiLaw.NeverReachesZero(model, species);
        }
        catch (NotApplicableException refusal) when (IsLostAtZero(0) || IsLostAtZero(1))
        {
            throw new NotApplicableException(
                $"No path ever loses the condition, since it fails only at zero. {refusal.Message}",
                Remedy.AskForLevel
            );
        }

        bool IsLostAtZero(int species) => species == 0 ? region.Contains(0, start[1]) : region.Contains(start[0], 0);
    }
}
