using System.Text;
using System.Text.Unicode;

namespace IndirectInference.Reading;

/// <summary>A file's text. <c>Note</c> is set when the encoding had to be assumed.</summary>
internal sealed record FileText(string Source, string Text, string? Note = null)
{
    /// <summary>Latin-1 with the printable characters that Windows adds.</summary>
    public static Encoding Western => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    public static FileText Decode(FileContent file)
    {
        var bytes = file.Bytes;
        var encoding = Declared(bytes);
        var assumed = encoding is null && !Utf8.IsValid(bytes);
        encoding ??= assumed ? Western : Encoding.UTF8;
        var mark = bytes.AsSpan().StartsWith(encoding.Preamble) ? encoding.Preamble.Length : 0;
        string text;
        try
        {
            text = encoding.GetString(bytes, mark, bytes.Length - mark);
        }
        catch (DecoderFallbackException)
        {
            throw Phrases.Damaged(file.Source, "text", $"it starts as {encoding.WebName} but does not go on so");
        }

        if (IsBinary(text))
        {
            throw new InputException(
                $"{file.Source} is not text or another format that is read, or it is damaged. Export it as CSV."
            );
        }

        if (string.IsNullOrWhiteSpace(text))
        {
            throw new InputException($"{file.Source} is empty. Check that the export finished.");
        }

        var note = $"{file.Source} is not UTF-8, so it was read as Latin-1. If text looks wrong, save it as UTF-8.";
        return new FileText(file.Source, text, assumed ? note : null);
    }

    /// <summary>The encoding shown by a byte-order mark, or by the zero bytes of UTF-16.</summary>
    private static Encoding? Declared(byte[] bytes) =>
        bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => new UTF8Encoding(true, true),
            [0xFF, 0xFE, 0, 0, ..] => new UTF32Encoding(false, true, true),
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(true, true, true),
            [0xFF, 0xFE, ..] or [> 0, 0, > 0, 0, ..] => new UnicodeEncoding(false, true, true),
            [0xFE, 0xFF, ..] or [0, > 0, 0, > 0, ..] => new UnicodeEncoding(true, true, true),
            _ => null,
        };

    private static bool IsBinary(string text)
    {
        var head = text.AsSpan(0, Math.Min(text.Length, 4096));
        var controls = 0;
        foreach (var c in head)
        {
            controls += c is > '\0' and < '\t' or > '\r' and < '\x1A' ? 1 : 0;
        }

        return controls > head.Length / 100 || head.Count('\0') > head.Length / 2;
    }
}
