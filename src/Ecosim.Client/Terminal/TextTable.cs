using System.Text;
using Spectre.Console;

namespace Ecosim.Client.Terminal;

/// <summary>Columns aligned with spaces and never wrapped, so that a row stays one line in a log or a pipe.</summary>
internal static class TextTable
{
    public static string Align(IReadOnlyList<string[]> rows)
    {
        string[][] cells = [.. rows.Select(row => Array.ConvertAll(row, cell => cell.ReplaceLineEndings(" ")))];
        int[] widths = [.. Enumerable.Range(0, cells[0].Length).Select(column => cells.Max(row => Width(row[column])))];
        return string.Join('\n', cells.Select(row => string.Concat(row.Select((cell, column) => cell + new string(' ', widths[column] + 2 - Width(cell)))).TrimEnd()));
    }

    private static int Width(string text) => Ascii.IsValid(text.Replace('±', '+')) ? text.Length : Math.Max(text.GetCellWidth(), 0);
}
