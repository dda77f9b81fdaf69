namespace Ecosim.Core.Solvers.LinearNoise;

/// <summary>What the next order in the noise adds to one function's Gaussian law.</summary>
/// <param name="Third">Its third central moment.</param>
internal readonly record struct Correction(double Mean, double Variance, double Third);

/// <summary>
/// The first corrections to the linear-noise approximation, from the equations for the moments (van Kampen, chapter X).
/// With the rates' Jacobian A and Hessian H, the noise's spread D, and the Gaussian covariance C,
/// <code>
/// 0 = A μ + ½ H:C + push                           the shift μ of the mean
/// 0 = A∘T + sym((H·C)·C + D′·C) + jumps' thirds     the third moments T
/// 0 = A∘ΔC + sym((Ā − A) C + ½ H:T) + D̄ − D        the change ΔC of the covariance
/// </code>
/// where a bar is a mean over the shifted Gaussian, A∘ acts on each index, and sym adds the placings of the indices.
/// </summary>
internal sealed class NextOrder
{
    /// <summary>Derivatives are differences over this many standard deviations each way.</summary>
    private const double Stride = 0.01;

    /// <summary>
    /// Third moments cost size⁴ operations, and are left out above this, where that is several seconds.
    /// </summary>
    private const int MostWithThirds = 80;

    private readonly Neighbourhood _near;
    private readonly int _size;
    private readonly double[] _covariance;
    private readonly List<double[]> _axes;

    /// <summary>For each row of <see cref="Neighbourhood.Slopes"/>, the Hessian of its function.</summary>
    private readonly double[][] _hessians;

    /// <summary>The slopes at the equilibrium, and what their mean adds to that.</summary>
    private readonly double[] _slopes;
    private readonly double[] _slopeChanges;
    private readonly double[] _shift;
    private readonly double[] _thirds;
    private readonly double[] _covarianceChange;

    public NextOrder(Neighbourhood near, Relaxation relaxation, double[] covariance)
    {
        _near = near;
        _size = near.Size;
        _covariance = covariance;
        _axes = Dense.Axes(covariance, _size);
        _slopes = near.Slopes(near.Point);

        double[][] byCoordinate = Gradient(near.Slopes);
        var rows = Enumerable.Range(0, _size + near.Equations.Observed.Length);
        _hessians =
        [
            .. rows.Select(row => byCoordinate.SelectMany(slopes => slopes.Row(row, _size).ToArray()).ToArray()),
        ];

        double[] push = near.Push(near.Point);
        _shift = relaxation.Balance(
            [.. push.Select((own, i) => own + (Dense.Dot(_hessians[i], covariance) / 2))],
            order: 1
        );
        _slopeChanges = MeanChange(near.Slopes);
        _slopeChanges.AsSpan(0, _size * _size).Add(1, PushSlopes(near, StrideOf));
        _thirds = _size <= MostWithThirds ? relaxation.Balance(SourceOfThirds(), order: 3) : [];
        _covarianceChange = relaxation.Balance(SourceOfCovarianceChange(), order: 2);
    }

    /// <summary>The Jacobian of <see cref="Neighbourhood.Push"/>, row by row.</summary>
    /// <param name="stride">For each coordinate, that of the differences.</param>
    public static double[] PushSlopes(Neighbourhood near, Func<int, double> stride)
    {
        double[][] columns = Gradient(near, near.Push, stride);
        return [.. Enumerable.Range(0, near.Size).SelectMany(i => columns.Select(column => column[i]))];
    }

    /// <summary>Half the sum of the second derivatives of some functions of the point along some axes.</summary>
    public static double[] Curvature(
        Neighbourhood near,
        Func<double[], double[]> functions,
        List<double[]> axes,
        double stride
    )
    {
        double[] middle = functions(near.Point);
        var sum = new double[middle.Length];
        foreach (double[] axis in axes)
        {
            double[] ahead = functions(near.PointAt(axis.Scaled(stride)));
            double[] behind = functions(near.PointAt(axis.Scaled(-stride)));
            for (int k = 0; k < sum.Length; k++)
                sum[k] += (ahead[k] - middle[k] + (behind[k] - middle[k])) / (2 * stride * stride);
        }

        return sum;
    }

    /// <summary>
    /// The mean of some functions of the point over the shifted Gaussian, less their value at the equilibrium.
    /// </summary>
    public double[] MeanChange(Func<double[], double[]> functions)
    {
        double[] change = Curvature(_near, functions, _axes, Stride);
        change.Add(1, Slope(_near, functions, _shift, Stride));
        return change;
    }

    /// <summary>For a function that is linear in the coordinates.</summary>
    public Correction OfLinear(double[] gradient)
    {
        double third = Dense.Dot(gradient, ThirdsAlong(gradient).Times(gradient, _size));
        return new Correction(Dense.Dot(gradient, _shift), _covarianceChange.Between(gradient, gradient), third);
    }

    /// <summary>For an observed function, which adds its own curvature.</summary>
    public Correction OfObserved(int variable)
    {
        double[] gradient = _slopes.Row(_size + variable, _size).ToArray();
        double[] hessian = _hessians[_size + variable];
        double[] withValue = _covariance.Times(gradient, _size);

        // ½ tr(H C H C) is the variance of the quadratic term.
        double ofQuadratic = Dense.Dot(hessian.Times(_covariance, _size), _covariance.Times(hessian, _size)) / 2;
        double ofSlope = 2 * Dense.Dot(_slopeChanges.Row(_size + variable, _size), withValue);
        double ofSkew = Dense.Dot(ThirdsAlong(gradient), hessian);
        var linear = OfLinear(gradient);
        return new Correction(
            linear.Mean + (Dense.Dot(hessian, _covariance) / 2),
            linear.Variance + ofSlope + ofSkew + ofQuadratic,
            linear.Third + (3 * hessian.Between(withValue, withValue))
        );
    }

    /// <summary>The derivative of some functions of the point in a direction.</summary>
    private static double[] Slope(
        Neighbourhood near,
        Func<double[], double[]> functions,
        double[] direction,
        double stride
    )
    {
        double[] ahead = functions(near.PointAt(direction.Scaled(stride)));
        double[] behind = functions(near.PointAt(direction.Scaled(-stride)));
        return [.. ahead.Zip(behind, (a, b) => (a - b) / (2 * stride))];
    }

    /// <summary>Their derivatives by each coordinate in turn.</summary>
    private static double[][] Gradient(Neighbourhood near, Func<double[], double[]> functions, Func<int, double> stride)
    {
        int[] coordinates = [.. Enumerable.Range(0, near.Size)];
        return
        [
            .. coordinates.Select(k =>
                Slope(near, functions, [.. coordinates.Select(i => i == k ? 1.0 : 0)], stride(k))
            ),
        ];
    }

    private double[][] Gradient(Func<double[], double[]> functions) => Gradient(_near, functions, StrideOf);

    private double StrideOf(int coordinate)
    {
        double variance = _covariance[(coordinate * _size) + coordinate];
        return variance > 0 ? Math.Min(Stride * Math.Sqrt(variance), Neighbourhood.Beside) : Neighbourhood.Beside;
    }

    private double[] Spread(double[] point) => _near.Spread(_near.Equations.Sources, point);

    /// <summary>Σₖ Tᵢⱼₖ gₖ.</summary>
    private double[] ThirdsAlong(double[] gradient) =>
        _thirds.Length > 0 ? _thirds.Times(gradient, _size) : new double[_size * _size];

    private double[] SourceOfThirds()
    {
        int square = _size * _size;
        double[][] spreadSlopes = Gradient(Spread);

        // Each slice is the term in which one index is set apart from the other two.
        var slices = new double[_size][];
        for (int i = 0; i < _size; i++)
        {
            slices[i] = _covariance.Times(_covariance.Times(_hessians[i], _size), _size);
            for (int k = 0; k < _size; k++)
                slices[i].Add(_covariance[(i * _size) + k], spreadSlopes[k]);
        }

        var source = new double[_size * square];
        for (int place = 0; place < source.Length; place++)
        {
            var (i, j, k) = (place / square, place / _size % _size, place % _size);
            source[place] = slices[i][(j * _size) + k] + slices[j][(i * _size) + k] + slices[k][(i * _size) + j];
        }

        _near.AddSkewing(source);
        return source;
    }

    private double[] SourceOfCovarianceChange()
    {
        int square = _size * _size;
        double[] ofRates = _slopeChanges[..square].Times(_covariance, _size);
        for (int i = 0; i < _size && _thirds.Length > 0; i++)
            ofRates.Row(i, _size).Add(0.5, _thirds.Times(_hessians[i], square));

        double[] source = MeanChange(Spread);
        for (int place = 0; place < square; place++)
            source[place] += ofRates[place] + ofRates[(place % _size * _size) + (place / _size)];
        return source;
    }
}
