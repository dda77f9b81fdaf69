namespace Ecosim.Experiments.Analyses.Stationary.Conditioned;

/// <summary>How the paths of a run are shared out among populations.</summary>
/// <param name="Size">The paths in each.</param>
internal readonly record struct Census(int Populations, int Size)
{
    /// <summary>The paths when none are asked for: sixteen populations of 256.</summary>
    public const int UsualPaths = 4096;

    /// <summary>They make two populations, which just give an error.</summary>
    public const int FewestPaths = 64;

    /// <summary>
    /// A population has at least so many paths, where they suffice. A far smaller one is soon lost as a whole.
    /// </summary>
    public const int FullLanes = 64;

    /// <summary>With so many, Student's interval is only 9% wider than a normal one.</summary>
    public const int UsualPopulations = 16;

    /// <summary>Bounds the memory that one population takes.</summary>
    private const int GreatestSize = 1 << 14;

    public int Paths => Populations * Size;

    /// <summary>
    /// The bias falls as 1/size and the error as 1/√paths. So beyond the usual paths the size grows as √paths, which
    /// keeps the two in proportion.
    /// </summary>
    public static Census Of(int paths)
    {
        int populations = Math.Clamp(paths / FullLanes, 2, UsualPopulations);
        if (paths > UsualPaths)
        {
            populations = Math.Max(
                (int)(UsualPopulations * Math.Sqrt((double)paths / UsualPaths)),
                paths / GreatestSize
            );
        }

        return new Census(populations, paths / populations);
    }
}
