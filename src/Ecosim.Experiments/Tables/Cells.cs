namespace Ecosim.Experiments.Tables;

/// <summary>
/// One column of a block of rows, of either numbers or texts: a value for each row, or one for all. Null is NaN among
/// numbers, and empty among texts. With no value at all, every row is null.
/// </summary>
internal readonly record struct Cells(double[] Numbers, string[] Texts)
{
    public static Cells Nulls { get; } = new([], []);

    public static implicit operator Cells(double[] numbers) => new(numbers, []);

    /// <summary>A text that every row has is stored once.</summary>
    public static implicit operator Cells(string[] texts)
    {
        bool areAllEqual = texts.Length > 1 && Array.TrueForAll(texts, text => text == texts[0]);
        return new Cells([], areAllEqual ? [texts[0]] : texts);
    }

    public static implicit operator Cells(double number) => new([number], []);

    public static implicit operator Cells(string text) => new([], [text]);

    public double NumberAt(int row) =>
        Numbers.Length switch
        {
            0 => double.NaN,
            1 => Numbers[0],
            _ => Numbers[row],
        };
}
