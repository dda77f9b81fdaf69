using System.Text;
using System.Text.Unicode;

namespace Ecosim.Experiments.Input;

/// <summary>Reads text as editors and spreadsheets save it.</summary>
internal static class TextFile
{
    private const int Gbk = 936;
    private const int Western = 1252;

    public static string Read(string path, Location askedAt, Warnings warnings, int mostBytes = Limits.FileBytes)
    {
        try
        {
            if (Directory.Exists(path))
                throw new InputException(askedAt, $"'{path}' is a folder, not a file.");

            // A pipe has no length, so the limit is found by reading.
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var bytes = new byte[(file.CanSeek && file.Length > 0 ? Math.Min(file.Length, mostBytes) : mostBytes) + 1];
            int length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length <= mostBytes ? Decode(bytes[..length], new(path), warnings) : throw TooLarge(new(path), mostBytes);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InputException(askedAt, askedAt.Source == path ? "the file was not found." : $"the file '{path}' was not found.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(askedAt, $"the file cannot be read: {error.Message}");
        }
    }

    public static InputException TooLarge(Location at, int mostBytes) => new(at, $"the file is too large: the limit is {mostBytes >> 20} MB.");

    private static string Decode(byte[] bytes, Location at, Warnings warnings)
    {
        var encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePage(LooksChinese(bytes) ? Gbk : Western),
        };
        string text = encoding.GetString(bytes).TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        if (text.Contains('\0', StringComparison.Ordinal))
            throw new InputException(at, "this is not a text file. Save it as plain text, in UTF-8.");
        if (encoding.CodePage is Gbk or Western)
            warnings.Add(at, $"the file is not in UTF-8, and was read as {(encoding.CodePage == Gbk ? "GBK" : "Windows-1252")}. If names look wrong, save it as UTF-8.");

        // Ctrl-Z ends a file that old Windows tools have copied.
        return text.TrimEnd('\u001A');
    }

    private static Encoding CodePage(int number) => CodePagesEncodingProvider.Instance.GetEncoding(number) ?? throw new NotSupportedException($"No code page {number}.");

    /// <summary>In GBK, common characters and Greek letters are pairs of high bytes. Accented Western letters mostly stand alone.</summary>
    private static bool LooksChinese(byte[] bytes)
    {
        int common = 0, other = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            if (bytes[i] < 0x80)
                continue;
            if (++i == bytes.Length || bytes[i] < 0x40)
                return false;
            if (bytes[i - 1] is >= 0xA1 and <= 0xD7 && bytes[i] >= 0xA1)
                common++;
            else
                other++;
        }

        return common > other;
    }
}
