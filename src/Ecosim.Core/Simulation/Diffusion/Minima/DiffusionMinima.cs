using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Diffusion.Refinement;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Diffusion.Minima;

/// <summary>
/// Keeps the minima of a path whose step is taken again in parts, because it was rough or held events.
/// </summary>
internal sealed class DiffusionMinima(DipKernels kernels, Model model, double[] inputs)
    : PathMinima(kernels.Code, inputs)
{
    /// <summary>A bridge that is refused so often starts or ends on a trigger's boundary, and has no dip.</summary>
    private const int MostRedraws = 32;

    private readonly BoundKernel?[] _pulls = new BoundKernel?[kernels.Code.Functions.Count];
    private readonly double[] _dips = new double[kernels.Code.Functions.Count];

    /// <summary>The state at the end of a part, its length and its exponential.</summary>
    private readonly double[] _arguments = new double[model.Layout.Size + 2];
    private readonly double[] _tried = new double[model.Layout.Size];
    private Xoshiro _random;

    /// <summary>
    /// Whether the path can have been in a state. One that would have set off a trigger is known to have been avoided.
    /// Null if there is no such trigger.
    /// </summary>
    public Func<double[], bool>? IsPossible { get; set; }

    private BoundKernel Piece => field ??= kernels.Piece.Bind(Inputs);

    /// <summary>Chooses the random numbers for a step of a path.</summary>
    public void BeginStep(PathIdentity path, long step) => _random = path.Dips(step);

    /// <summary>Takes in a part of a step.</summary>
    /// <param name="exponential">That of its bridge, if the part has drawn one already.</param>
    public void Cross(double[] from, double[] to, double h, double? exponential = null)
    {
        to.CopyTo(_arguments, 0);
        _arguments[^2] = h;
        DrawDips(from, exponential ?? _random.Exponential());
        if (IsPossible is null)
        {
            LowerTo(_dips);
            return;
        }

        for (int k = 0; k < Lowest.Length; k++)
            LowerIfPossible(k, from, IsPossible);
    }

    /// <summary>Takes in the zeros and the edges that the species touched in a rough step.</summary>
    public void Touch(double[] end, IReadOnlyList<Landing> landings)
    {
        end.CopyTo(_tried, 0);
        for (int i = 0; i < landings.Count; i++)
        {
            double seen = landings[i].Incident == Incident.Reflected ? 0 : landings[i].Seen;
            _tried[i] = model.Species[i].IsSigned ? seen : Math.Max(seen, 0);
        }

        if (IsPossible is null || IsPossible(_tried))
            Visit(_tried);
    }

    private void DrawDips(double[] from, double exponential)
    {
        _arguments[^1] = exponential;
        Piece.Run(from, _arguments, _dips);
    }

    /// <summary>
    /// Draws a function's bridge given that it set off no trigger, by refusing those that would have.
    /// </summary>
    private void LowerIfPossible(int k, double[] from, Func<double[], bool> isPossible)
    {
        for (int redraws = 0; redraws < MostRedraws && !(_dips[k] >= Lowest[k]); redraws++)
        {
            var pull = _pulls[k] ??= kernels.Pull(k).Bind(Inputs);
            pull.Run(from, [_dips[k]], _tried);
            if (isPossible(_tried))
            {
                Lowest[k] = Math.Min(Lowest[k], _dips[k]);
                return;
            }

            DrawDips(from, _random.Exponential());
        }
    }
}
