using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>The generator at one place, as T'' + P T' over Q. The scale density is exp(−∫P), and the speed density Q exp(∫P).</summary>
/// <param name="Rounding">The error in P from cancellation in the drift.</param>
internal readonly record struct Local(double P, double LogQ, double Rounding = 0)
{
    public bool IsUsable => Math.Abs(P) < 1e150 && double.IsFinite(LogQ);
}

/// <param name="Rise">∫P across the cell.</param>
internal readonly record struct Cell(double From, double To, double Rise);

/// <summary>How a diffusion behaves toward one end, from slopes that are measured outward.</summary>
/// <param name="Push">P: positive if paths are drawn toward the end.</param>
/// <param name="Decay">The rate at which the speed density falls.</param>
/// <param name="Quickening">The rate at which the time to cross a unit length falls.</param>
internal readonly record struct End(double Push, double Decay, double Quickening)
{
    private const double Noise = 1e-6;

    public bool Attracts => Push > Noise;

    /// <summary>Whether paths come back from it in a finite mean time.</summary>
    public bool Returns => Decay > Noise;

    public bool IsAttainable => Attracts && Quickening > 1e-3;
}

/// <summary>
/// A diffusion in one variable, in a coordinate that puts both ends at infinity. It is evaluated over a finite range,
/// beyond which its coefficients are taken to follow power laws. That is Feller's classification, made numerical.
/// </summary>
internal sealed class LineDiffusion
{
    private const double Stride = 0.5;
    private const int MostCells = 200_000;

    /// <summary>Shrinks the range to where the coefficients are numbers.</summary>
    public LineDiffusion(Func<double, Local> at, double low, double start, double high)
    {
        (At, Start) = (at, Math.Clamp(start, low, high));
        if (!at(Start).IsUsable)
            throw new NotApplicableException("The drift or the noise is not a finite number at the start.");
        for (Low = Start; Low > low && at(Math.Max(Low - Stride, low)).IsUsable;)
            Low = Math.Max(Low - Stride, low);
        for (High = Start; High < high && at(Math.Min(High + Stride, high)).IsUsable;)
            High = Math.Min(High + Stride, high);
    }

    public Func<double, Local> At { get; }

    public double Low { get; }

    public double Start { get; }

    public double High { get; }

    /// <summary>Whether some cell could not be resolved, as at a pole.</summary>
    public bool IsRough { get; private set; }

    /// <param name="side">−1 for the lower end, and 1 for the upper.</param>
    public End EndAt(int side)
    {
        double edge = side < 0 ? Low : High, step = Math.Min(0.25, (High - Low) / 2);
        Local outer = At(edge), inner = At(edge - (side * step));
        double slope = (outer.LogQ - inner.LogQ) / step, steepening = PortableMath.Log((Math.Abs(outer.P) + 1) / (Math.Abs(inner.P) + 1)) / step;
        return new(side * outer.P, -((side * outer.P) + slope), steepening - slope);
    }

    /// <summary>Cells from the lower place to the higher, over each of which P and ln Q are nearly straight.</summary>
    public List<Cell> Mesh(double from, double to)
    {
        var cells = new List<Cell>();
        int count = (int)Math.Ceiling((to - from) / Stride);
        for (int k = 0; k < count; k++)
        {
            double a = from + ((to - from) * k / count), b = k == count - 1 ? to : from + ((to - from) * (k + 1) / count);
            Split(a, b, At(a), At((a + b) / 2), At(b), cells);
        }
        return cells;
    }

    private void Split(double a, double b, Local first, Local middle, Local last, List<Cell> cells)
    {
        double h = b - a;
        Local second = At(a + (h / 4)), fourth = At(b - (h / 4));
        double left = h / 12 * (first.P + (4 * second.P) + middle.P), right = h / 12 * (middle.P + (4 * fourth.P) + last.P), size = Math.Abs(left + right), slack = 10 * h * middle.Rounding;
        bool isResolved = Math.Abs(left + right - (h / 6 * (first.P + (4 * middle.P) + last.P))) <= (1e-8 * Math.Max(1, size)) + slack
            && Math.Abs(left - right) <= (0.02 * Math.Max(1, size / 2)) + slack
            && h * Math.Abs(first.LogQ - (4 * second.LogQ) + (6 * middle.LogQ) - (4 * fourth.LogQ) + last.LogQ) <= 1e-7;
        if (isResolved || h < 1e-11 || cells.Count > MostCells)
        {
            IsRough |= !isResolved && !(size < 1e-6);
            cells.Add(new(a, b, left + right));
            return;
        }
        Split(a, a + (h / 2), first, second, middle, cells);
        Split(a + (h / 2), b, middle, fourth, last, cells);
    }
}
