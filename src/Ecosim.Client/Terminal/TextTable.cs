using System.Text;
using Spectre.Console;

namespace Ecosim.Client.Terminal;

/// <summary>Columns aligned with spaces and never wrapped, so that a row stays one line in a log or a pipe.</summary>
internal static class TextTable
{
    private const int SpacesBetweenColumns = 2;

    public static string Align(IReadOnlyList<string[]> rows)
    {
        string[][] cells = [.. rows.Select(OnOneLine)];
        var widths = new int[cells[0].Length];
        for (int column = 0; column < widths.Length; column++)
            widths[column] = cells.Max(row => Width(row[column]));

        return string.Join('\n', cells.Select(row => Pad(row, widths)));
    }

    private static string[] OnOneLine(string[] row) => Array.ConvertAll(row, cell => cell.ReplaceLineEndings(" "));

    private static string Pad(string[] row, int[] widths)
    {
        var line = new StringBuilder();
        for (int column = 0; column < row.Length; column++)
        {
            line.Append(row[column]);
            line.Append(' ', widths[column] - Width(row[column]) + SpacesBetweenColumns);
        }

        return line.ToString().TrimEnd();
    }

    /// <summary>In cells of the terminal. Plain text needs no look-up in Unicode's tables.</summary>
    private static int Width(string text)
    {
        bool isPlain = Ascii.IsValid(text.Replace('±', '+'));
        return isPlain ? text.Length : Math.Max(text.GetCellWidth(), 0);
    }
}
