namespace Ecosim.Core.Solvers.MasterEquation;

/// <summary>What the solution in one box may cost. It is counted, so it is the same on every machine.</summary>
internal sealed class Budget(int mostStates, long mostJumps, CancellationToken cancellation)
{
    /// <summary>A million states, with room for a box that has just doubled.</summary>
    public const int MostStates = 2_200_000;

    /// <summary>The chain and its copies for elimination take 36 bytes a jump.</summary>
    private const long MostJumps = 20_000_000;

    /// <summary>Multiplications in elimination. A grid of a million states takes about a fifth of these.</summary>
    private const double MostOperations = 1e11;

    /// <summary>Numbers that one factorisation holds at once: 1.6 GB.</summary>
    private const double MostNumbers = 2e8;

    // A glance at whether the states are few takes some milliseconds.
    private const int StatesInGlance = 10_000;
    private const long JumpsInGlance = 100_000;

    private long _jumps;
    private double _operations;

    public CancellationToken Cancellation => cancellation;

    public static Budget Full(CancellationToken cancellation) => new(MostStates, MostJumps, cancellation);

    public static Budget Glance(CancellationToken cancellation) => new(StatesInGlance, JumpsInGlance, cancellation);

    public static OverBudgetException TooManyStates(int limit) => new($"more than {Numbers.Count(limit)} states");

    public static void RequireRoomFor(double numbers)
    {
        if (numbers > MostNumbers)
            throw new OverBudgetException("more memory than the limit of 1.6 GB");
    }

    public void RequireStates(int count)
    {
        cancellation.ThrowIfCancellationRequested();
        if (count > mostStates)
            throw TooManyStates(mostStates);
    }

    public void SpendJump()
    {
        _jumps++;
        if (_jumps > mostJumps)
            throw new OverBudgetException($"more than {Numbers.Count(mostJumps)} jumps between states");
    }

    public void SpendOperations(double count)
    {
        _operations += count;
        if (_operations > MostOperations)
            throw new OverBudgetException($"more than {Numbers.Brief(MostOperations)} operations");
    }
}
