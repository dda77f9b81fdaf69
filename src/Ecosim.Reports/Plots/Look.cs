namespace Ecosim.Reports.Plots;

/// <summary>
/// How a series looks. The colours are Okabe and Ito's, which the colour-blind can tell apart. A pattern is a dash and
/// a symbol, for print in grey. Both are numbered from zero, and start again when they run out.
/// </summary>
/// <param name="Name">Empty for a series with no entry in the legend.</param>
internal readonly record struct Look(string Name, int Colour, int Pattern = Look.Solid, double Width = 2)
{
    /// <summary>The number of different colours.</summary>
    public const int Colours = 7;

    public const int Blue = 0;
    public const int Vermilion = 1;
    public const int Green = 2;
    public const int SkyBlue = 5;
    public const int Black = 6;

    public const int Solid = 0;
    public const int Dashed = 1;
    public const int Dotted = 2;

    private static readonly string[] Palette =
    [
        "#0072B2",
        "#D55E00",
        "#009E73",
        "#CC79A7",
        "#E69F00",
        "#56B4E9",
        "#000000",
    ];
    private static readonly string[] Dashes = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
    private static readonly string[] Symbols =
    [
        "circle",
        "square",
        "diamond",
        "triangle-up",
        "triangle-down",
        "pentagon",
    ];

    /// <summary>For the only series of a plot.</summary>
    public static Look Plain => new("", Blue);

    public string Hex => HexOf(Colour);

    public string Dash => Dashes[Pattern % Dashes.Length];

    public string Symbol => Symbols[Pattern % Symbols.Length];

    /// <summary>For one of several series, which differ in both colour and pattern.</summary>
    public static Look Numbered(string name, int number) => new(name, Colour: number, Pattern: number);

    public static string HexOf(int colour) => Palette[colour % Palette.Length];

    public Look WithoutLegend() => this with { Name = "" };
}
