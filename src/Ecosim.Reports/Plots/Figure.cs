namespace Ecosim.Reports.Plots;

/// <param name="Json">Plotly's data and layout.</param>
internal sealed record View(Choice[] Choices, string Json);

/// <summary>A plot with selectors: one view for each combination of their choices, as far as there is room.</summary>
internal sealed class Figure
{
    private const int MostViews = 400;
    private const int MostCharacters = 2_000_000;

    private Figure(string title, string caption) => (Title, Caption) = (title, caption);

    public string Title { get; }

    public string Caption { get; }

    public List<View> Views { get; } = [];

    /// <summary>The views that there was no room for.</summary>
    public int LeftOut { get; private set; }

    /// <param name="choices">Items with equal choices are drawn together.</param>
    public static Figure Of<T>(string title, string caption, IEnumerable<T> items, Func<T, Choice[]> choices, Func<T[], Plot> draw)
    {
        var (figure, characters) = (new Figure(title, caption), 0);
        foreach (var group in items.GroupBy(item => string.Join('\n', choices(item).Select(choice => choice.Value))))
        {
            if (figure.Views.Count >= MostViews || characters > MostCharacters)
            {
                figure.LeftOut++;
                continue;
            }
            figure.Views.Add(new(choices(group.First()), draw([.. group]).ToJson()));
            characters += figure.Views[^1].Json.Length;
        }
        return figure;
    }
}
