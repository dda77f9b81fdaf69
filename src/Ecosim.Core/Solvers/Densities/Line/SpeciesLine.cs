using Ecosim.Core.Expressions;
using Ecosim.Core.Kernels;
using Ecosim.Core.Models;
using Ecosim.Core.Solvers.Equilibria;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>An interval, mapped onto the whole line so that the distance to a finite end falls exponentially.</summary>
internal readonly record struct Interval(double Lower, double Upper, double Centre)
{
    private double Width => 1e-3 * (Math.Abs(Centre) + 1e-3);

    /// <summary>x, dx/ds and (d²x/ds²)/(dx/ds).</summary>
    public (double X, double Slope, double Bend) At(double s)
    {
        double up = PortableMath.Exp(s), down = PortableMath.Exp(-s), span = Upper - Lower;
        return (double.IsFinite(Lower), double.IsFinite(Upper)) switch
        {
            (true, true) => (s < 0 ? Lower + (span / (1 + down)) : Upper - (span / (1 + up)), span / (1 + up) / (1 + down), -PortableMath.Tanh(s / 2)),
            (true, false) => (Lower + up, up, 1),
            (false, true) => (Upper - down, down, -1),
            _ => (Centre + new Stretch(Width).From(s), new Stretch(Width).Slope(s), PortableMath.Tanh(s)),
        };
    }

    public double PlaceOf(double x) => double.IsFinite(Lower) || double.IsFinite(Upper)
        ? (double.IsFinite(Lower) ? PortableMath.Log(x - Lower) : 0) - (double.IsFinite(Upper) ? PortableMath.Log(Upper - x) : 0)
        : new Stretch(Width).To(x - Centre);

    /// <summary>As near to an end as its digits allow.</summary>
    public double Limit(int side, double least) => (side < 0 ? Lower : Upper) is var end && double.IsFinite(end) ? PlaceOf(end - (side * Math.Max(1e-7 * Math.Abs(end), least))) : PlaceOf(side * 1e40);
}

/// <summary>A one-species model as a diffusion on the interval round a start in which its noise does not vanish.</summary>
internal sealed class SpeciesLine
{
    /// <summary>How near to zero the equation is read: first the one, then the other if it follows no power law there yet.</summary>
    public const double Shallow = 1e-14, Deep = 1e-141;

    private readonly Species _species;
    private readonly Kernel _coefficients;
    private readonly Evaluator _signs;

    public SpeciesLine(Model model)
    {
        var system = new ItoSystem(model);
        _species = model.Species[0];
        Expr[] outputs = Graph.Substitute([system.Drift[0], Structure.Magnitudes(system.Drift)[0], system.SpeciesVariance(0)], model.Stillness);
        Expr[] noise = Graph.Substitute([.. system.Diffusion.Select(column => column[0]), .. system.RootArguments], model.Stillness);
        _coefficients = new(new(model.Inputs, model.SpeciesNames, outputs), VectorWidth.Scalar);
        _signs = new([.. model.Inputs, _species.Name], [.. noise, .. Graph.Nodes(noise).Where(node => node.Op == Op.Abs).Select(node => node[0])]);
    }

    /// <param name="least">The nearest to zero that it is evaluated.</param>
    public (Interval Interval, LineDiffusion Line) Around(double[] inputs, double start, double least)
    {
        var (kernel, values) = (_coefficients.Bind(inputs), new double[3]);
        kernel.Run([start], [], values);
        if (!(values[2] > 0) || (start == 0 && !_species.IsSigned))
        {
            if (values[2] == 0 && (Math.Abs(values[0]) <= 1e-12 * values[1] || (start == 0 && values[0] < 0 && !_species.IsSigned)))
                throw new NotApplicableException($"{_species.Name} starts at rest at {Numbers.Brief(start)}, where there is no noise, and so stays there.", [start]);
            start += start == 0 && !_species.IsSigned ? least : Math.CopySign((1e-7 * Math.Abs(start)) + least, values[0]);
        }
        if (Variance(start) == 0)
            throw new NotApplicableException("There is no noise at this point. Use [equilibria] or [trajectories].");

        var interval = new Interval(NextZero(inputs, start, -1, Variance), NextZero(inputs, start, 1, Variance), start);
        if (interval.Lower == 0 && interval.Limit(-1, least) is var limit && At(limit) is { P: < 50 } last
            && Math.Abs(last.P - At(limit + 1).P) > (1e-7 * (1 + Math.Abs(last.P))) + (100 * last.Rounding))
        {
            least = Deep;
        }
        return (interval, new(At, interval.Limit(-1, least), interval.PlaceOf(start), interval.Limit(1, least)));

        double Variance(double x)
        {
            kernel.Run([x], [], values);
            return values[2];
        }

        Local At(double s)
        {
            var (x, slope, bend) = interval.At(s);
            double gain = 2 * slope / Variance(x);
            return new((gain * values[0]) - bend, PortableMath.Log(gain * slope), 1e-15 * gain * values[1]);
        }
    }

    /// <summary>Whether the drift carries paths on through an end of their interval, where the noise vanishes.</summary>
    public bool FlowsThrough(double[] inputs, Interval interval, int side)
    {
        double end = side < 0 ? interval.Lower : interval.Upper;
        var values = new double[3];
        _coefficients.Bind(inputs).Run([end], [], values);
        return double.IsFinite(end) && (end != 0 || _species.IsSigned) && side * values[0] > 1e-7 * values[1];
    }

    /// <summary>What the paths that go to an end do.</summary>
    public string Fate(Interval interval, int side) => (side < 0 ? interval.Lower : interval.Upper) switch
    {
        0 when !_species.IsSigned => "die out (go extinct)",
        var end when double.IsInfinity(end) => side < 0 ? "fall without bound" : "grow without bound",
        var end => $"end at {Numbers.Brief(end, 7)}",
    };

    /// <summary>The noise can vanish only where one of its terms changes sign, so those places are found and tried.</summary>
    private double NextZero(double[] inputs, double start, int side, Func<double, double> variance)
    {
        var stretch = new Stretch(1e-9);
        double[] before = _signs.Evaluate([.. inputs, start]);
        for (double place = stretch.To(start), near = start; Math.Abs(near) < 1e18 || side * near < 0;)
        {
            double far = stretch.From(place += side * 0.1);
            if (far <= 1e-9 && side < 0 && !_species.IsSigned)
                return 0;
            double[] after = _signs.Evaluate([.. inputs, far]);
            double[] zeros = [.. Enumerable.Range(0, after.Length).Where(k => Math.Sign(before[k] is var a && double.IsNaN(a) ? 0 : a) != Math.Sign(after[k] is var b && double.IsNaN(b) ? 0 : b))
                .Select(k => Bisection.Narrow(near, far, 110, x => _signs.Evaluate([.. inputs, x])[k] * Math.CopySign(1, before[k]) > 0).Outside)
                .Where(x => variance(x) <= 1e-12 * variance(x - (side * 0.01 * (Math.Abs(x) + 1e-9))))];
            if (zeros.Length > 0)
                return zeros.MinBy(x => side * x) is var zero && Math.Abs(zero) < 1e-30 ? 0 : zero;
            (near, before) = (far, after);
        }
        return side * double.PositiveInfinity;
    }
}
