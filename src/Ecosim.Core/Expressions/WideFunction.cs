using Ecosim.Core.Kernels;

namespace Ecosim.Core.Expressions;

/// <summary>
/// Functions of a state that keep their relative accuracy however small it is, and take their limits at zero. A kernel
/// computes them in doubles wherever that is safe, and an evaluator in <see cref="Wide"/> numbers elsewhere.
/// Compiled once; safe to share between threads.
/// </summary>
internal sealed class WideFunction
{
    private readonly Kernel _kernel;
    private readonly Lazy<Evaluator> _evaluator;
    private readonly string[] _symbols;
    private readonly Expr[] _outputs;
    private readonly ZeroLimit _limit;

    /// <param name="inputs">The symbols that are constant at a point.</param>
    /// <param name="arguments">The symbols that change. Limits are taken as these approach zero.</param>
    /// <param name="isSigned">Whether an argument may be negative.</param>
    public WideFunction(
        IReadOnlyList<string> inputs,
        IReadOnlyList<string> arguments,
        IReadOnlyList<Expr> outputs,
        Func<string, bool> isSigned
    )
    {
        _symbols = [.. inputs, .. arguments];
        _outputs = [.. outputs];
        _kernel = new Kernel(new KernelSource(inputs, arguments, outputs), VectorWidth.Scalar);
        _evaluator = new(() => new Evaluator(_symbols, _outputs));
        int[] positions = [.. Enumerable.Range(inputs.Count, arguments.Count)];
        _limit = new ZeroLimit(positions, Array.FindAll(positions, position => isSigned(_symbols[position])));
    }

    public Bound Bind(ReadOnlySpan<double> inputs) => new(this, inputs);

    /// <summary>The functions at one point. For one thread at a time.</summary>
    internal sealed class Bound
    {
        /// <summary>
        /// Doubles are safe for arguments above this, since a product of six of them does not underflow.
        /// </summary>
        private const double LeastOrdinary = 1e-50;

        private readonly WideFunction _function;
        private readonly BoundKernel _kernel;

        /// <summary>The inputs, then room for the arguments.</summary>
        private readonly Wide[] _values;
        private readonly double[] _plainArguments;
        private readonly double[] _plainOutputs;

        public Bound(WideFunction function, ReadOnlySpan<double> inputs)
        {
            _function = function;
            _kernel = function._kernel.Bind(inputs);
            _values = new Wide[function._symbols.Length];
            for (int k = 0; k < inputs.Length; k++)
                _values[k] = inputs[k];
            _plainArguments = new double[_values.Length - inputs.Length];
            _plainOutputs = new double[function._outputs.Length];
        }

        public int Outputs => _plainOutputs.Length;

        public void Evaluate(ReadOnlySpan<Wide> arguments, Span<Wide> outputs)
        {
            if (!TryInDoubles(arguments, outputs))
                _function._limit.Evaluate(_function._evaluator.Value, WithInputs(arguments), outputs);
        }

        /// <summary>For a state in doubles. An output that has no limit is NaN.</summary>
        public void Evaluate(ReadOnlySpan<double> arguments, Span<double> outputs)
        {
            _kernel.Run(arguments, [], outputs);
            if (!outputs.Contains(double.NaN))
                return;

            var wideOutputs = new Wide[outputs.Length];
            _function._limit.Evaluate(_function._evaluator.Value, WithInputs(Widen(arguments)), wideOutputs);
            for (int k = 0; k < outputs.Length; k++)
                outputs[k] = wideOutputs[k].Value;
        }

        /// <summary>The part of an output that makes it other than a finite number, in a sentence.</summary>
        public string ExplainUndefined(int output, ReadOnlySpan<Wide> arguments) =>
            UndefinedPart.Explain(
                _function._outputs[output],
                _function._symbols,
                [.. WithInputs(arguments)],
                _function._limit
            );

        public string ExplainUndefined(int output, ReadOnlySpan<double> arguments) =>
            ExplainUndefined(output, Widen(arguments));

        private static Wide[] Widen(ReadOnlySpan<double> values) =>
            Array.ConvertAll(values.ToArray(), value => (Wide)value);

        private Wide[] WithInputs(ReadOnlySpan<Wide> arguments)
        {
            arguments.CopyTo(_values.AsSpan(_values.Length - arguments.Length));
            return _values;
        }

        private bool TryInDoubles(ReadOnlySpan<Wide> arguments, Span<Wide> outputs)
        {
            for (int k = 0; k < arguments.Length; k++)
            {
                double value = arguments[k].Value;
                if (Math.Abs(value) < LeastOrdinary && !arguments[k].IsZero)
                    return false;
                _plainArguments[k] = value;
            }

            _kernel.Run(_plainArguments, [], _plainOutputs);
            for (int k = 0; k < _plainOutputs.Length; k++)
            {
                if (!double.IsFinite(_plainOutputs[k]))
                    return false;
                outputs[k] = _plainOutputs[k];
            }

            return true;
        }
    }
}
