using Ecosim.Core.Expressions;
using Ecosim.Core.Models;

namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>
/// The equations near an equilibrium, in the coordinates that can fluctuate there. A species that is absent is no
/// coordinate, nor is one that a conserved total determines. Each coordinate is a deviation in units of its quantity's
/// size, so that species of very different sizes keep their digits.
/// </summary>
internal sealed class Neighbourhood
{
    /// <summary>A source is tried this far from the equilibrium, to tell whether it vanishes only there.</summary>
    public const double Beside = 1e-4;

    /// <summary>
    /// It does if its variance is below this share of that beside. An equilibrium has about twelve digits.
    /// </summary>
    private const double VanishingShare = 1e-12;

    private readonly int _inputCount;
    private readonly int _count;
    private readonly Totals _totals;

    /// <summary>The position in the state of each coordinate.</summary>
    private readonly int[] _positions;

    /// <summary>The coordinate of each position, or −1.</summary>
    private readonly int[] _coordinates;
    private readonly double[] _units;

    public Neighbourhood(LocalEquations equations, double[] inputs, double[] equilibrium, Totals totals)
    {
        Equations = equations;
        Point = [.. inputs, .. equations.Model.Layout.StateOf(equilibrium)];
        _inputCount = inputs.Length;
        _count = equations.Model.Layout.RandomCount;
        _totals = totals.PivotedOn(equilibrium);
        Absent = FindAbsent(equilibrium);
        _positions = [.. Enumerable.Range(0, _count).Where(p => !Absent.Contains(p) && !_totals.IsPivot(p))];
        _coordinates = [.. Enumerable.Range(0, _count).Select(p => Array.IndexOf(_positions, p))];
        _units = Array.ConvertAll(_positions, UnitOf);
        Sources = [.. equations.Sources.Where(source => !Vanishes(source))];
        Vanishing = [.. equations.Sources.Concat(equations.StandIns).Where(Vanishes)];
    }

    public LocalEquations Equations { get; }

    /// <summary>The inputs, and then the equilibrium as a state.</summary>
    public double[] Point { get; }

    /// <summary>The number of coordinates.</summary>
    public int Size => _positions.Length;

    /// <summary>The populations that are at zero, and that neither the noise nor the others bring in.</summary>
    public List<int> Absent { get; }

    /// <summary>The sources that act at the equilibrium itself.</summary>
    public NoiseSource[] Sources { get; }

    /// <summary>Those that act only on a deviation from it.</summary>
    public NoiseSource[] Vanishing { get; }

    public double ValueOf(int position) => Point[_inputCount + position];

    /// <summary>The inputs and the state at a deviation.</summary>
    public double[] PointAt(double[] deviation)
    {
        double[] point = [.. Point];
        for (int k = 0; k < Size; k++)
        {
            double move = deviation[k] * _units[k];
            point[_inputCount + _positions[k]] += move;
            foreach (var total in _totals.All)
                point[_inputCount + total.Pivot] -= move * total.Weights.ElementAtOrDefault(_positions[k]);
        }

        return point;
    }

    public double[] SpeciesAt(double[] deviation) =>
        PointAt(deviation).AsSpan(_inputCount, Equations.Model.Species.Count).ToArray();

    /// <summary>Turns gradients by the state into gradients by the coordinates. Both are row by row.</summary>
    public double[] InCoordinates(double[] gradients)
    {
        int rows = gradients.Length / _count;
        var turned = new double[rows * Size];
        for (int row = 0; row < rows; row++)
        {
            for (int k = 0; k < Size; k++)
            {
                double slope = gradients[(row * _count) + _positions[k]];
                foreach (var total in _totals.All)
                    slope -= gradients[(row * _count) + total.Pivot] * total.Weights.ElementAtOrDefault(_positions[k]);
                turned[(row * Size) + k] = slope * _units[k];
            }
        }

        return turned;
    }

    /// <summary>The gradient of one species.</summary>
    public double[] GradientOf(int species) =>
        InCoordinates([.. Enumerable.Range(0, _count).Select(p => p == species ? 1.0 : 0)]);

    /// <summary>Row by row, the gradient of each coordinate's rate, and then of each observed function.</summary>
    public double[] Slopes(double[] point)
    {
        double[] all = InCoordinates(Equations.Slopes.Evaluate(point));
        var ofRates = _positions.SelectMany((p, k) => all.Row(p, Size).ToArray().Scaled(1 / _units[k]));
        return [.. ofRates, .. all.AsSpan(_count * Size)];
    }

    /// <summary>The Jacobian among some species, row by row.</summary>
    public double[] SlopesAmong(int[] species, double[] point)
    {
        double[] all = Equations.Slopes.Evaluate(point);
        return [.. species.SelectMany(i => species.Select(j => all[(i * _count) + j]))];
    }

    /// <summary>What Stratonovich's calculus adds to each coordinate's rate.</summary>
    public double[] Push(double[] point)
    {
        double[] push = Equations.Push?.Evaluate(point) ?? [];
        return [.. _positions.Select((p, k) => push.ElementAtOrDefault(p) / _units[k])];
    }

    /// <summary>The rate at which some sources add to the covariance of the coordinates.</summary>
    public double[] Spread(IEnumerable<NoiseSource> sources, double[] point)
    {
        var spread = new double[Size * Size];
        foreach (var source in sources)
        {
            var moves = source.At(point);
            var moved = MovedBy(source);
            foreach (var (a, i) in moved)
            {
                foreach (var (b, j) in moved)
                    spread[(i * Size) + j] += moves.Rate * moves.Second(a, b) / _units[i] / _units[j];
            }
        }

        return spread;
    }

    /// <summary>Adds the rate at which the jumps add to the third moments, at the equilibrium.</summary>
    public void AddSkewing(double[] thirds)
    {
        foreach (var source in Sources.Where(source => source.IsJump))
        {
            var moves = source.At(Point);
            var moved = MovedBy(source);
            foreach (var (a, i) in moved)
            {
                foreach (var (b, j) in moved)
                {
                    foreach (var (c, k) in moved)
                    {
                        thirds[(((i * Size) + j) * Size) + k] +=
                            moves.Rate * moves.Third(a, b, c) / _units[i] / _units[j] / _units[k];
                    }
                }
            }
        }
    }

    /// <summary>
    /// A power of two, which rounds nothing. A signed quantity may be near zero by chance, so that is no size.
    /// </summary>
    private double UnitOf(int position)
    {
        var model = Equations.Model;
        double size = Math.Abs(ValueOf(position));
        bool isSized = size >= 1 || (size > 0 && !model.IsSigned(model.StateNames[position]));
        return isSized ? Math.ScaleB(1, Math.ILogB(size)) : 1;
    }

    /// <summary>Each coordinate that a source moves, with the source's own index for it.</summary>
    private (int Index, int Coordinate)[] MovedBy(NoiseSource source) =>
        [.. source.Positions.Select(p => _coordinates[p]).Index().Where(entry => entry.Item >= 0)];

    private bool Vanishes(NoiseSource source)
    {
        double[] beside = PointAt(Arbitrary.Moderate(Size).Scaled(Beside));
        return VarianceAt(Point) < VanishingShare * VarianceAt(beside);

        double VarianceAt(double[] point)
        {
            var moves = source.At(point);
            return MovedBy(source)
                .Sum(one =>
                    moves.Rate * moves.Second(one.Index, one.Index) / _units[one.Coordinate] / _units[one.Coordinate]
                );
        }
    }

    private List<int> FindAbsent(double[] equilibrium)
    {
        var species = Equations.Model.Species;
        List<int> absent =
        [
            .. Enumerable.Range(0, species.Count).Where(i => equilibrium[i] == 0 && !species[i].IsSigned),
        ];
        foreach (var source in Equations.Sources)
        {
            var moves = source.At(Point);
            foreach (var (a, position) in source.Positions.Index())
            {
                if (moves.Rate * moves.Second(a, a) > 0)
                    absent.Remove(position);
            }
        }

        // One that is brought in may bring in others, so this goes on until none is struck off.
        double[] slopes = Equations.Slopes.Evaluate(Point);
        while (absent.Exists(IsBroughtIn))
            absent.Remove(absent.Find(IsBroughtIn));
        return absent;

        bool IsBroughtIn(int i) =>
            Enumerable.Range(0, _count).Any(j => Math.Abs(slopes[(i * _count) + j]) > 0 && !absent.Contains(j));
    }
}
