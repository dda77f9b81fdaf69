namespace Ecosim.Core.Solvers.Equilibria;

/// <summary>Narrows down, by bisection, each change in the number of unstable eigenvalues within a step.</summary>
internal static class ThresholdLocator
{
    private const int MostHalvings = 44;

    public static List<Threshold> Within(Branch branch, BranchStep step)
    {
        bool turnsBack = step.From.ParameterTangent * step.To.ParameterTangent < 0;
        if (step.Corner is { } corner)
        {
            return ChangesStability(step)
                ? [new Threshold(KindOf(step, turnsBack), corner.Parameter, corner.State)]
                : [];
        }

        List<Threshold> found = [];
        Narrow(step, halvings: 0);
        return found;

        void Narrow(BranchStep part, int halvings)
        {
            if (!ChangesStability(part))
                return;
            if (halvings < MostHalvings && branch.Middle(part) is { } middle)
            {
                Narrow(new BranchStep(part.From, middle), halvings + 1);
                Narrow(new BranchStep(middle, part.To), halvings + 1);
                return;
            }

            double value = (part.From.Parameter + part.To.Parameter) / 2;
            double[] state = [.. part.From.State.Zip(part.To.State, (from, to) => (from + to) / 2)];
            found.Add(new Threshold(KindOf(part, turnsBack), value, state));
        }
    }

    /// <summary>A point where the rates have no Jacobian has no eigenvalues, and shows no change.</summary>
    private static bool ChangesStability(BranchStep step) =>
        step.From.UnstableCount != step.To.UnstableCount && step.From.Eigenvalues.Length == step.To.Eigenvalues.Length;

    private static ThresholdKind KindOf(BranchStep step, bool turnsBack)
    {
        int gained = step.To.UnstableCount - step.From.UnstableCount;
        var lessStable = gained > 0 ? step.To : step.From;

        // Of its unstable eigenvalues, the last is the nearest to the axis.
        var crossing = lessStable.Eigenvalues[lessStable.UnstableCount - 1];
        if (lessStable.IsPeriodic && crossing.Imaginary == Math.PI)
            return ThresholdKind.PeriodDoubling;
        if (crossing.Imaginary != 0 && gained % 2 == 0)
            return lessStable.IsPeriodic ? ThresholdKind.Torus : ThresholdKind.Hopf;
        return turnsBack ? ThresholdKind.Fold : ThresholdKind.Transcritical;
    }
}
