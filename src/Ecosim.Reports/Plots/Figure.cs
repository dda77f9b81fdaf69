namespace Ecosim.Reports.Plots;

/// <summary>A selector's name and one of its values.</summary>
internal readonly record struct Choice(string Name, string Value)
{
    /// <summary>A text that is equal for equal choices of the same selectors.</summary>
    public static string KeyOf(Choice[] choices) => string.Join('\n', choices.Select(choice => choice.Value));
}

/// <summary>What a figure shows when its selectors are set to these choices.</summary>
/// <param name="Json">Plotly's data and layout.</param>
internal sealed record View(Choice[] Choices, string Json);

/// <summary>A plot with selectors: one view for each combination of their choices, as far as there is room.</summary>
/// <param name="LeftOut">The views that there was no room for.</param>
internal sealed record Figure(string Title, string Caption, IReadOnlyList<View> Views, int LeftOut)
{
    // The room for one figure, so that it cannot crowd out the others.
    private const int MostViews = 400;
    private const int MostCharacters = 2_000_000;

    public long Characters => Views.Sum(view => (long)view.Json.Length);

    /// <param name="choices">Items with equal choices are drawn together, as one view.</param>
    /// <param name="draw">Draws the items of one view. There is at least one.</param>
    public static Figure Of<T>(
        string title,
        string caption,
        IEnumerable<T> items,
        Func<T, Choice[]> choices,
        Func<T[], Plot> draw
    )
    {
        var views = new List<View>();
        int characters = 0;
        int leftOut = 0;
        foreach (var group in items.GroupBy(item => Choice.KeyOf(choices(item))))
        {
            if (views.Count >= MostViews || characters > MostCharacters)
            {
                leftOut++;
                continue;
            }

            string json = draw([.. group]).ToJson();
            views.Add(new View(choices(group.First()), json));
            characters += json.Length;
        }

        return new Figure(title, caption, views, leftOut);
    }

    /// <summary>This figure with only a share of its views, and at least one.</summary>
    public Figure CutTo(double share)
    {
        int kept = Math.Max((int)(share * Views.Count), 1);
        return this with { Views = [.. Views.Take(kept)], LeftOut = LeftOut + Views.Count - kept };
    }
}
