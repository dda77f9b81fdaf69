using Ecosim.Core.Expressions;
using Ecosim.Core.Models;
using Ecosim.Core.Simulation;
using Ecosim.Core.Solvers.Densities.Plane;

namespace Ecosim.Core.Solvers.Densities.Averaging;

/// <summary>
/// Judges an averaged passage time by the strain on its assumptions. That errs on the side of caution, so where it is
/// neither slight nor hopeless, the whole equation on coarse grids has the last word.
/// </summary>
internal sealed class PassageCheck(Model model, Expr until)
{
    /// <summary>With a larger error than this in its logarithm, a time is right only by luck.</summary>
    private const double Hopeless = 1;

    /// <summary>The grid's answer is quoted if it differs by over so many times its own error.</summary>
    private const double ClearErrors = 3;

    /// <summary>Null if the noise is coloured, which no grid can take.</summary>
    private readonly Lazy<PlanePontryagin?> _whole = new(() =>
        model.Coloured.Count == 0 && Boundary.Of(until, model.StateNames) is { } boundary
            ? new PlanePontryagin(model, boundary) { IsCoarse = true }
            : null
    );

    public Doubt? Judge(double logTime, Strain strain, double[] inputs, double[] start, CancellationToken cancellation)
    {
        double fair = PortableMath.Log(1 + Strain.Fair);
        if (strain.Error < fair)
            return null;

        var whole = strain.Error < Hopeless ? SolveWhole(inputs, start, cancellation) : null;
        if (whole is null)
            return Suspicion(strain);

        double difference = Math.Abs(logTime - whole.Log);
        if (difference + whole.Error < fair)
            return null;
        if (whole.Doubt is not null || difference < ClearErrors * whole.Error)
            return Suspicion(strain);

        string time = Numbers.Brief(PortableMath.Exp(whole.Log), 3);
        return new Doubt(
            $"{strain.Cause} That spoils the mean passage time: the whole equation on a coarse grid gives {time}.",
            Remedy.SolveWholeEquation
        );
    }

    private static Doubt Suspicion(Strain strain)
    {
        double share = PortableMath.Exp(strain.Error) - 1;
        string size = strain.Error < Hopeless ? $"{Numbers.Brief(100 * share, 1)}%" : "a large factor";
        string cause = $"{strain.Cause} The mean passage time may be out by {size}.";
        return new Doubt(cause, Remedy.CheckBySplittingOrSimulating);
    }

    private PassageTime? SolveWhole(double[] inputs, double[] start, CancellationToken cancellation)
    {
        try
        {
            return _whole.Value?.Solve(inputs, start, cancellation);
        }
        catch (NotApplicableException)
        {
            return null;
        }
    }
}
