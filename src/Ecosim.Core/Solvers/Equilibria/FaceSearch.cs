namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>
/// Finds the equilibria at which just the given species are present. Newton's method starts from states spread over
/// 14 decades, and then from around each equilibrium found, or else from around the nearest miss.
/// </summary>
/// <param name="hints">Further states to start from. Those with other species present are passed over.</param>
internal sealed class FaceSearch(BoundRates rates, int[] present, double[][] hints)
{
    private const int MostEquilibria = 200;

    /// <summary>More singular equilibria than this are taken for points of a line or a surface.</summary>
    private const int MostIsolatedSingular = 3;

    private const int StartsAroundMiss = 12;

    /// <summary>Around a known equilibrium, one start in so many is plain, and the others are deflated.</summary>
    private const int StartsPerPlain = 3;

    /// <summary>Where each evaluation is costly, only one in so many of the starts around a state is tried.</summary>
    private const int SparingStride = 2;

    /// <summary>Signed species take their signs from so many bits of a start's number.</summary>
    private const int SignBits = 4;

    // The relative distance within which two equilibria are one. Singular ones are found much less accurately.
    private const double SameRoot = 1e-6;
    private const double SameSingularRoot = 1e-3;

    /// <summary>A signed species that has converged to less than this is at zero.</summary>
    private const double ConvergedToZero = 1e-25;

    /// <summary>An absent species stays so if its rate is below this share of its magnitude.</summary>
    private const double NoInflow = 1e-12;

    /// <summary>Factors on a singular root, which show whether the rates vanish far to one side of it too.</summary>
    private static readonly double[] FarFactors = [1e-3, 1e3];

    /// <summary>Sizes at which a true line of equilibria through zero holds.</summary>
    private static readonly double[] OrdinarySizes = [1e-3, 1, 1e3, 1e6, 1e9];

    private readonly EquilibriumNewton _newton = new(rates, present);
    private readonly NewtonStarts _starts = NewtonStarts.For(present.Length);
    private readonly List<double[]> _found = [];

    /// <summary>Those of the equilibria found at which the Jacobian is singular.</summary>
    private readonly List<double[]> _singular = [];

    /// <summary>Whether the equilibria form a line or a surface. One of its points then stands for it.</summary>
    public bool IsContinuum => _singular.Count > MostIsolatedSingular;

    /// <summary>Whether the search stopped because it had found too many.</summary>
    public bool IsCutShort => _found.Count >= MostEquilibria;

    public List<double[]> Find()
    {
        if (!CanHoldTotals())
            return [];
        if (present.Length == 0)
            Try([], Approach.Plain);
        else if (present.Length == 1)
            SearchAxis();
        else if (rates.IsCostly)
            SearchSparingly();
        else
            SearchWidely();

        IEnumerable<double[]> listed = IsContinuum ? _found.Except(_singular.Skip(1)) : _found;
        return [.. listed.Where(KeepsOthersAbsent)];
    }

    /// <summary>A total that is not zero needs some species that is present.</summary>
    private bool CanHoldTotals() => rates.Totals.All.All(total => total.Value == 0 || present.Contains(total.Pivot));

    private void SearchAxis()
    {
        foreach (double start in AxisScan.Starts(rates, present[0]))
            Try([start], Approach.Plain);
        TryHints();
        TryAroundEachFound(_starts.NearbyFactors[..NewtonStarts.CloseCount]);
    }

    private void SearchWidely()
    {
        foreach (var (number, start) in _starts.Wide.Index())
        {
            Try(WithSigns(start, number), Approach.Plain);
            if (number < NewtonStarts.DiagonalCount)
                Try(start, Approach.Relaxed);
        }

        TryHints();
        if (_found.Count == 0)
            TryAroundNearestMiss();
        TryAroundEachFound(_starts.NearbyFactors);
    }

    /// <summary>Starts far from any plausible state take longest to solve, so this keeps near the hints.</summary>
    private void SearchSparingly()
    {
        TryHints();
        double[][] factors = [.. _starts.NearbyFactors.Where((_, number) => number % SparingStride == 0)];
        if (hints.LastOrDefault(IsOnFace) is { } anchor)
        {
            foreach (double[] far in factors)
                Try(Around(anchor, far), Approach.Plain);
        }

        TryAroundEachFound(factors);
    }

    private double[] WithSigns(double[] start, int number)
    {
        double[] signed = [.. start];
        for (int k = 0; k < signed.Length; k++)
        {
            int bit = 1 << (k % SignBits);
            if (rates.IsSigned(present[k]) && (number & bit) != 0)
                signed[k] = -signed[k];
        }

        return signed;
    }

    private void TryHints()
    {
        foreach (double[] hint in hints.Where(IsOnFace))
            Try(Array.ConvertAll(present, i => hint[i]), Approach.Plain);
    }

    private bool IsOnFace(double[] state)
    {
        for (int i = 0; i < state.Length; i++)
        {
            bool isPresent = state[i] != 0;
            if (!rates.IsSigned(i) && isPresent != present.Contains(i))
                return false;
        }

        return true;
    }

    private void TryAroundNearestMiss()
    {
        double[] miss = [.. _newton.NearestMiss];
        foreach (double[] factors in _starts.NearbyFactors.Take(StartsAroundMiss))
            Try(Around(miss, factors), Approach.Plain);
    }

    private void TryAroundEachFound(double[][] nearbyFactors)
    {
        // The list grows as this goes through it.
        for (int k = 0; k < _found.Count; k++)
        {
            foreach (var (number, factors) in nearbyFactors.Index())
            {
                var approach = number % StartsPerPlain == 0 ? Approach.Plain : Approach.Deflated;
                Try(Around(_found[k], factors), approach);
            }
        }
    }

    private double[] Around(double[] state, double[] factors) =>
        [.. present.Zip(factors, (i, factor) => state[i] + ((factor - 1) * rates.Unit(i, state[i])))];

    /// <summary>Runs Newton's method from values of the present species, and keeps what it finds if new.</summary>
    private void Try(double[] start, Approach approach)
    {
        if (IsCutShort || IsContinuum)
            return;

        var state = new double[rates.Size];
        for (int k = 0; k < present.Length; k++)
            state[present[k]] = start[k];
        state = rates.Totals.ScaledOnto(state) ?? state;
        if (!_newton.Converge(state, approach, _found) || IsAmong(_found, state, SameRoot))
            return;

        state = Array.ConvertAll(state, value => Math.Abs(value) < ConvergedToZero ? 0 : value);
        rates.Evaluate(state);
        if (present.Length > 0 && rates.IsBlurred(state, present, rates.Eigenvalues()))
            return;
        if (rates.IsSingular(state, present))
        {
            if (IsAmong(_singular, state, SameSingularRoot) || IsRoundingArtefact(state))
                return;
            _singular.Add(state);
        }

        _found.Add(state);
    }

    private bool IsAmong(List<double[]> known, double[] state, double tolerance) =>
        known.Exists(root => _newton.AreSame(root, state, tolerance));

    /// <summary>
    /// Toward zero or infinity a rate may vanish in rounding over a range of values, whereas a true line of equilibria
    /// holds at every scale. This scales each population by itself, and then all together.
    /// </summary>
    private bool IsRoundingArtefact(double[] state)
    {
        int[] populations = Array.FindAll(present, i => !rates.IsSigned(i));
        if (populations.Length == 0)
            return false;
        return Array.Exists(populations, i => HoldsOnlyAtExtremes(state, [i]))
            || HoldsOnlyAtExtremes(state, populations);
    }

    private bool HoldsOnlyAtExtremes(double[] state, int[] scaled)
    {
        double largest = scaled.Max(i => state[i]);
        return Array.Exists(FarFactors, IsRootAfterScaling)
            && !Array.TrueForAll(OrdinarySizes, size => IsRootAfterScaling(size / largest));

        bool IsRootAfterScaling(double factor)
        {
            double[] moved = [.. state];
            foreach (int i in scaled)
                moved[i] *= factor;
            return _newton.IsRoot(moved);
        }
    }

    private bool KeepsOthersAbsent(double[] state)
    {
        rates.Evaluate(state);
        var absent = Enumerable.Range(0, rates.Size).Except(present);
        return absent.All(i => rates.Vanishes(i, NoInflow));
    }
}
