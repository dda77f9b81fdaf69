using System.Text;
using System.Text.Unicode;

namespace Ecosim.Experiments.Input;

/// <summary>Reads text as editors and spreadsheets save it, with every line ending as \n.</summary>
internal static class TextFile
{
    // The code pages in which Chinese and Western versions of Windows save text.
    private const int Gbk = 936;
    private const int Western = 1252;

    private const int BytesPerMegabyte = 1 << 20;
    private const char ByteOrderMark = '\uFEFF';

    /// <summary>Ends a file that old Windows tools have copied.</summary>
    private const char ControlZ = '\u001A';

    /// <param name="askedAt">Where the file was named.</param>
    public static string Read(string path, Location askedAt, Warnings warnings, int mostBytes = Limits.FileBytes)
    {
        if (Directory.Exists(path))
            throw new InputException(askedAt, $"'{path}' is a folder, not a file.");
        try
        {
            return Decode(ReadBytes(path, mostBytes), new Location(path), warnings);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            string file = askedAt.Source == path ? "the file" : $"the file '{path}'";
            throw new InputException(askedAt, $"{file} was not found.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(askedAt, $"the file cannot be read: {error.Message}");
        }
    }

    public static InputException TooLarge(Location at, int mostBytes)
    {
        string limit =
            mostBytes == Limits.ExperimentBytes
                ? $"{Megabytes(Limits.FileBytes)}, and {Megabytes(Limits.PointBytes)} more for points"
                : Megabytes(mostBytes);
        return new InputException(at, $"the file is too large: the limit is {limit}.");
    }

    public static string Megabytes(int bytes) => $"{bytes / BytesPerMegabyte} MB";

    private static byte[] ReadBytes(string path, int mostBytes)
    {
        // A pipe has no length, so the limit is found by trying to read one byte more.
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        bool hasLength = file.CanSeek && file.Length > 0;
        long expected = hasLength ? Math.Min(file.Length, mostBytes) : mostBytes;
        var bytes = new byte[expected + 1];
        int length = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (length > mostBytes)
            throw TooLarge(new Location(path), mostBytes);
        return bytes[..length];
    }

    private static string Decode(byte[] bytes, Location at, Warnings warnings)
    {
        var encoding = GuessEncoding(bytes);
        string text = encoding.GetString(bytes).TrimStart(ByteOrderMark).TrimEnd(ControlZ);
        if (text.Contains('\0', StringComparison.Ordinal))
            throw new InputException(at, "this is not a text file. Save it as plain text, in UTF-8.");
        if (encoding.CodePage is Gbk or Western)
        {
            string name = encoding.CodePage == Gbk ? "GBK" : "Windows-1252";
            warnings.Add(
                at,
                $"the file is not in UTF-8, and was read as {name}. If names look wrong, save it as UTF-8."
            );
        }

        return text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
    }

    /// <summary>UTF-16 shows itself by its byte-order mark, or by the zero byte that each Latin letter has.</summary>
    private static Encoding GuessEncoding(byte[] bytes) =>
        bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ when Utf8.IsValid(bytes) => Encoding.UTF8,
            _ => CodePage(LooksChinese(bytes) ? Gbk : Western),
        };

    private static Encoding CodePage(int number) =>
        CodePagesEncodingProvider.Instance.GetEncoding(number)
        ?? throw new NotSupportedException($"No code page {number}.");

    /// <summary>
    /// In GBK every high byte leads a pair, and common characters and Greek letters are pairs of high bytes. Accented
    /// Western letters mostly stand alone.
    /// </summary>
    private static bool LooksChinese(byte[] bytes)
    {
        const byte LeastTrailingByte = 0x40;
        int commonPairs = 0;
        int otherPairs = 0;
        for (int i = 0; i < bytes.Length; i++)
        {
            byte lead = bytes[i];
            if (Ascii.IsValid(lead))
                continue;

            i++;
            if (i == bytes.Length || bytes[i] < LeastTrailingByte)
                return false;
            bool isCommon = lead is >= 0xA1 and <= 0xD7 && bytes[i] >= 0xA1;
            if (isCommon)
                commonPairs++;
            else
                otherPairs++;
        }

        return commonPairs > otherPairs;
    }
}
