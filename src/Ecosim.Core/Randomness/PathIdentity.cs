namespace Ecosim.Core.Randomness;

/// <summary>Sets of paths that must be independent of one another. The numbers determine the random streams.</summary>
public enum PathFamily : byte
{
    Stationary = 0,
    StationaryPilot = 1,
    FirstPassage = 2,
    FirstPassagePilot = 3,
    Trajectories = 4,
    TrajectoriesPilot = 5,
    Scouts = 6,
    Splitting = 7,
    SplittingPilot = 8,
    SplittingHalved = 9,
    Designs = 10,
}

/// <summary>
/// All that a path's random numbers depend on. The point is no part of it, so points share their noise. Each use of
/// randomness has a stream of its own, so that none shifts another's numbers.
/// </summary>
internal readonly record struct PathIdentity(long Seed, PathFamily Family, int Index)
{
    // Where the family and the purpose stand in Philox's counter, above the path's index.
    private const int FamilyShift = 32;
    private const int PurposeShift = 40;

    /// <summary>These are even, because a stream is seeded from its purpose's block and the next.</summary>
    private enum Purpose : byte
    {
        Steps = 0,
        Start = 2,
        Refinement = 4,
        CrossingTime = 6,
        Crossing = 8,
        Halves = 10,
        Delay = 12,
        Events = 14,
        Bridges = 16,
        Population = 18,
        Dips = 32,
    }

    /// <summary>The source of the normals that drive the path.</summary>
    public Xoshiro Steps => Stream(Purpose.Steps, step: 0);

    /// <summary>
    /// The source of the normals that split each step in two, where the path is run at half the step.
    /// </summary>
    public Xoshiro Halves => Stream(Purpose.Halves, step: 0);

    /// <summary>The source of the coloured noises' initial values, and of a staggered or shaken start.</summary>
    public Xoshiro Start => Stream(Purpose.Start, step: 0);

    /// <summary>The source of the moment at which a path starts, where paths are scattered.</summary>
    public Xoshiro Delay => Stream(Purpose.Delay, step: 0);

    /// <summary>
    /// The source of events' draws, and of their times where those are not drawn for all lanes at once.
    /// </summary>
    public Xoshiro Events => Stream(Purpose.Events, step: 0);

    /// <summary>The source of the noise's detail in the steps that events cut.</summary>
    public Xoshiro Bridges => Stream(Purpose.Bridges, step: 0);

    /// <summary>
    /// Where the index numbers a population of so many paths: the source of that population's own seeds.
    /// </summary>
    public Xoshiro Population(int size) => Stream(Purpose.Population, size);

    /// <summary>The source of the noise's detail within one step.</summary>
    public Xoshiro Refinement(long step) => Stream(Purpose.Refinement, step);

    /// <summary>The source of the minima within the parts of one step.</summary>
    public Xoshiro Dips(long step) => Stream(Purpose.Dips, step);

    /// <summary>The source of the moment within a step at which a boundary was met.</summary>
    public Xoshiro CrossingTime(long step) => Stream(Purpose.CrossingTime, step);

    /// <summary>The uniform number that decides whether a boundary was touched within a step.</summary>
    public double Crossing(long step) => Xoshiro.ToUniform(Block(Purpose.Crossing, step).Low);

    private Xoshiro Stream(Purpose purpose, long step)
    {
        var first = Block(purpose, step);
        var second = Block(purpose + 1, step);
        return new Xoshiro(first.Low, first.High, second.Low, second.High);
    }

    private (ulong Low, ulong High) Block(Purpose purpose, long step)
    {
        ulong pathAndPurpose = (uint)Index | ((ulong)Family << FamilyShift) | ((ulong)purpose << PurposeShift);
        return Philox.Block(key: (ulong)Seed, counterLow: pathAndPurpose, counterHigh: (ulong)step);
    }
}
