using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models.Events;
using Ecosim.Core.Randomness;
using Ecosim.Core.Simulation.Events.Firing;
using Ecosim.Core.Simulation.Paths;

namespace Ecosim.Core.Simulation.Events.Leaping;

/// <summary>
/// Draws the lowest value that each function has within a leap, whose events came in a random order. A walk with a
/// steps one way and b ≥ a the other goes k steps or more below its lower end with the chance Π (a − i)/(b + 1 + i)
/// over i &lt; k, by the reflection principle. So a population that only falls has no dip.
/// </summary>
internal sealed class LeapDips(Kernel kernel, EventCode code, PathMinima minima, double[] inputs)
{
    private readonly BoundKernel _kernel = kernel.Bind(inputs);
    private readonly double[] _dips = new double[minima.Lowest.Length];

    /// <summary>The count of each random event, an exponential, and the state at the end.</summary>
    private readonly double[] _arguments = new double[code.Random.Length + 1 + code.Model.Layout.Size];

    /// <summary>How often each random event has come in the leap.</summary>
    public Span<double> Counts => _arguments.AsSpan(0, code.Random.Length);

    public static Kernel Compile(EventCode code, MinimaCode minima)
    {
        var model = code.Model;
        Expr[] counts = [.. code.Random.Select(index => Expr.Symbol($"@count {index}"))];
        Expr[] end = [.. model.StateNames.Select(name => Expr.Symbol($"@end {name}"))];
        var exponential = Expr.Symbol("@exponential");
        var source = new KernelSource(model.Inputs, model.StateNames, [.. minima.Functions.Select(LowestWithin)])
        {
            Second = [.. counts.Append(exponential).Concat(end).Select(symbol => symbol.Name)],
        };
        return new Kernel(source, VectorWidth.Scalar);

        Expr LowestWithin(Expr function)
        {
            Expr[] moves = [.. code.Random.Zip(counts, (index, count) => MoveOf(function, model.Events[index], count))];
            var slope = function.Derivative(Expr.Time.Name) + Expr.Sum(moves.Zip(code.Rates, (a, b) => a * b));
            var smoothDip = minima.SmoothDip(function, slope, end, h: end[^1] - Expr.Time);
            var dip = WalkDip(moves, counts, exponential).NoLessThan(smoothDip);
            return function.NoMoreThan(minima.At([function], end)[0]) - dip;
        }
    }

    /// <summary>Takes in a leap with the present <see cref="Counts"/>.</summary>
    public void Cross(double[] from, double[] to, ref Xoshiro random)
    {
        _arguments[code.Random.Length] = random.QuickExponential();
        to.CopyTo(_arguments, code.Random.Length + 1);
        _kernel.Run(from, _arguments, _dips);
        minima.LowerTo(_dips);
    }

    /// <summary>
    /// What one event adds to a function. It is zero unless the event leapt, as none with a draw does.
    /// </summary>
    private static Expr MoveOf(Expr function, Event one, Expr count)
    {
        var after = function.Substitute(
            one.AllEffects.ToDictionary(effect => effect.Target, effect => effect.NewValue)
        );
        if (one.Draws.Length > 0 || after.Equals(function))
            return 0;
        return Expr.If(Expr.Zero.Below(count), after - function, 0);
    }

    /// <summary>
    /// Moves of several sizes are taken as steps of one size, with the same sum and the same variance.
    /// </summary>
    private static Expr WalkDip(Expr[] moves, Expr[] counts, Expr exponential)
    {
        var up = Total(move => move.NoLessThan(0));
        var down = Total(move => (-move).NoLessThan(0));
        var size = Total(move => move.Squared()) / (up + down);
        var a = up.NoMoreThan(down) / size;
        var b = up.NoLessThan(down) / size;

        // Minus the logarithm of the chance is linear k + quadratic k², to first order in k/a.
        var linear = Expr.Make(Op.Log, b / a) - (0.5 / a) + (0.5 / b);
        var quadratic = (0.5 / a) + (0.5 / b);
        var k = 2 * exponential / (linear + (linear.Squared() + (4 * quadratic * exponential)).Sqrt());
        var dip = size * Expr.Make(Op.Floor, k).NoMoreThan(a);
        return Expr.If(Expr.Zero.Below(dip), dip, 0);

        Expr Total(Func<Expr, Expr> part) => Expr.Sum(moves.Zip(counts, (move, count) => count * part(move)));
    }
}
