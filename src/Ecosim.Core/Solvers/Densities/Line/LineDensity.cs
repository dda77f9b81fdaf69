using Ecosim.Core.Expressions;

namespace Ecosim.Core.Solvers.Densities.Line;

/// <summary>The normalised speed density of a diffusion that returns from both ends, as Simpson's rule on small pieces.</summary>
internal sealed class LineDensity
{
    /// <summary>Three for each piece: its start, middle and end.</summary>
    private readonly List<(double Place, double Weight)> _nodes = [];
    private readonly LineDiffusion _line;
    private readonly double[] _masses;

    /// <param name="breaks">Places, in order, that no piece may span.</param>
    public LineDensity(LineDiffusion line, IReadOnlyList<double> breaks)
    {
        _line = line;
        List<Cell> cells = [.. breaks.Select(place => place + Gap(place)).Prepend(line.Low).Zip(breaks.Select(place => place - Gap(place)).Append(line.High))
            .Where(span => span.First < span.Second).SelectMany(span => line.Mesh(span.First, span.Second))];
        double[] logQ = [.. cells.Select(cell => line.At(cell.From).LogQ), line.At(line.High).LogQ];

        // The sums start again from the peak, so that they are small where they matter.
        double[] rises = Accumulate(cells, Math.Max(cells.FindLastIndex(cell => cell.From <= line.Start), 0));
        int peak = Enumerable.Range(0, logQ.Length).MaxBy(k => rises[k] + logQ[k]);
        rises = Array.ConvertAll(Accumulate(cells, peak), rise => rise - logQ[peak]);
        double mode = peak < cells.Count ? cells[peak].From : line.High;
        double[] heights = [.. rises.Zip(logQ, (rise, q) => rise + q)];
        double total = cells.Index().Sum(cell => PortableMath.Exp(Math.Max(heights[cell.Index], heights[cell.Index + 1])) * (cell.Item.To - cell.Item.From));

        foreach (var (k, cell) in cells.Index())
        {
            // A far cell may hold little mass and yet much of the variance.
            double height = Math.Max(heights[k], heights[k + 1]), width = cell.To - cell.From;
            if (height + (2 * Math.Abs(cell.From - mode)) > -40)
                Fill(cell, rises[k], (int)Math.Clamp(Math.Max(1e4 * PortableMath.Exp(height) * width / total, (Math.Abs(cell.Rise) + width) / (height > -20 ? 0.03 : 0.3)) + 1, 1, 4096));
        }
        AddTail(-1, line.Low, heights[0]);
        AddTail(1, line.High, heights[^1]);
        double sum = _nodes.Sum(node => node.Weight);
        _nodes = _nodes.ConvertAll(node => (node.Place, node.Weight / sum));
        _masses = [.. _nodes.Chunk(3).Select(piece => piece.Sum(node => node.Weight))];
    }

    public IEnumerable<double> Places => _nodes.Select(node => node.Place);

    /// <param name="values">A variable at each of the <see cref="Places"/>.</param>
    public Marginal Of(double[] values)
    {
        double mean = Sum(value => value), near = Math.Sqrt(Sum(value => value * value, remote: false));
        bool Diverges(Func<double, double> size) => !(Sum(value => Math.Abs(value) > 1e6 * near ? size(value) : 0, remote: true) <= 1e-7 * Sum(size));
        double sd = double.IsNaN(mean) ? mean : Diverges(value => value * value) ? double.PositiveInfinity : Math.Sqrt(Sum(value => (value - mean) * (value - mean)));
        return new(
            !double.IsNaN(mean) && Diverges(Math.Abs) ? mean * double.PositiveInfinity : mean, sd, _masses,
            [.. _masses.Select((_, k) => Math.Min(values[3 * k], values[(3 * k) + 2]))], [.. _masses.Select((_, k) => Math.Max(values[3 * k], values[(3 * k) + 2]))]);

        double Sum(Func<double, double> of, bool? remote = null)
        {
            double sum = 0;
            for (int k = 0; k < values.Length; k++)
            {
                var (place, weight) = _nodes[k];
                sum += weight > 0 && (remote is null || remote == (place < _line.Low + 3 || place > _line.High - 3)) ? weight * of(values[k]) : 0;
            }
            return sum;
        }
    }

    /// <summary>Keeps the nodes beside a break on their own side of it, despite rounding.</summary>
    private static double Gap(double place) => 1e-12 * (1 + Math.Abs(place));

    private static double[] Accumulate(List<Cell> cells, int origin)
    {
        var sums = new double[cells.Count + 1];
        for (int k = origin; k < cells.Count; k++)
            sums[k + 1] = sums[k] + cells[k].Rise;
        for (int k = origin - 1; k >= 0; k--)
            sums[k] = sums[k + 1] - cells[k].Rise;
        return sums;
    }

    private void Fill(Cell cell, double rise, int parts)
    {
        double h = (cell.To - cell.From) / parts;
        var first = _line.At(cell.From);
        for (int k = 0; k < parts; k++)
        {
            double from = cell.From + (k * h);
            Local middle = _line.At(from + (h / 2)), last = _line.At(from + h);
            double half = h / 24 * ((5 * first.P) + (8 * middle.P) - last.P), whole = h / 6 * (first.P + (4 * middle.P) + last.P);
            Add(from, h, rise + first.LogQ, rise + half + middle.LogQ, rise + whole + last.LogQ);
            (rise, first) = (rise + whole, last);
        }
    }

    /// <summary>Goes on along the power law, as far as numbers reach; what is left lies at the last place.</summary>
    private void AddTail(int side, double edge, double height)
    {
        double decay = _line.EndAt(side).Decay, h = Math.Min(height > -12 ? 0.02 : 0.25, 0.1 / decay), length = 0;
        for (; height - (decay * length) > -40 && length < (side < 0 ? 600 : 200); length += h)
            Add(edge + (side * length), side * h, height - (decay * length), height - (decay * (length + (h / 2))), height - (decay * (length + h)));
        _nodes.AddRange(Enumerable.Repeat((edge + (side * length), PortableMath.Exp(height - (decay * length)) / decay / 3), 3));
    }

    private void Add(double from, double h, double first, double middle, double last) => _nodes.AddRange(
        (from, Math.Abs(h) / 6 * PortableMath.Exp(first)), (from + (h / 2), Math.Abs(h) * 4 / 6 * PortableMath.Exp(middle)), (from + h, Math.Abs(h) / 6 * PortableMath.Exp(last)));
}
