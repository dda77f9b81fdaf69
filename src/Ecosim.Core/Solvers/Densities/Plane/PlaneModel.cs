using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Densities.Regions;

namespace Ecosim.Core.Solvers.Densities.Plane;

/// <summary>What both two-species solvers need of a model. Compiled once; safe to share between threads.</summary>
internal sealed class PlaneModel
{
    private readonly Kernel _coefficients;
    private readonly TrialPaths _trialPaths;

    public PlaneModel(Model model)
    {
        _trialPaths = new TrialPaths(model);
        _coefficients = PlaneCoefficients.Compile(_trialPaths.System);
        Exchanges = new Exchanges(_trialPaths.System);
    }

    public Exchanges Exchanges { get; }

    public PlaneCoefficients At(double[] inputs) => new(_coefficients.Bind(inputs));

    /// <summary>A first idea of where the species go.</summary>
    /// <param name="region">Where paths stop, if they do.</param>
    public TrialSample Sample(double[] inputs, double[] start, BoundRegion? region, CancellationToken cancellation)
    {
        Exchanges.RequireNoTotal(inputs, start);
        var box = _trialPaths.BoxAt(start, At(inputs), needsStart: region is not null);
        return _trialPaths.Run(inputs, start, box, region, cancellation);
    }
}
