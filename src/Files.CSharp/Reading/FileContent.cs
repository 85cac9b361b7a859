namespace IndirectInference.Reading;

internal enum FileFormat
{
    Text,
    Stata,
    Parquet,
    Arrow,
    Zip,
    OldExcel,
    Spss,
    Sas,
    R,
}

/// <summary>A file's bytes, unpacked if it was compressed. <c>Source</c> is the path as the user gave it.</summary>
internal sealed record FileContent(string Source, byte[] Bytes)
{
    public FileFormat Format =>
        Bytes switch
        {
            [(byte)'P', (byte)'A', (byte)'R', (byte)'1', 0x15, ..] => FileFormat.Parquet,
            [(byte)'P', (byte)'A', (byte)'R', (byte)'1', .., (byte)'P', (byte)'A', (byte)'R', (byte)'1'] =>
                FileFormat.Parquet,
            [(byte)'P', (byte)'K', 3, 4, ..] => FileFormat.Zip,
            [0xD0, 0xCF, 0x11, 0xE0, ..] => FileFormat.OldExcel,
            [0xFF, 0xFF, 0xFF, 0xFF, _, _, _, 0, ..] => FileFormat.Arrow,
            [>= 102 and <= 116, 0 or 1 or 2, 1, ..] => FileFormat.Stata,
            _ when Starts("<stata_dta>"u8) => FileFormat.Stata,
            _ when Starts("ARROW1\0"u8) || (Starts("FEA1"u8) && Bytes.AsSpan().EndsWith("FEA1"u8)) => FileFormat.Arrow,
            _ when Starts("$FL2"u8) || Starts("$FL3"u8) => FileFormat.Spss,
            _ when SasTransport.Matches(Bytes) => FileFormat.Sas,
            _ => RStream.Matches(Bytes) ? FileFormat.R : FileFormat.Text,
        };

    public static FileContent Load(string path)
    {
        if (string.IsNullOrWhiteSpace(path) || path.Contains('\0'))
        {
            throw new InputException("The file name is empty or invalid. Give the path of a file.");
        }

        if (Directory.Exists(path))
        {
            throw new InputException($"{path} is a folder. Give the path of a file in it.");
        }

        return Guarded(path, () => new FileContent(path, Compression.Unpack(path, ReadAll(path))));
    }

    /// <summary>Explains the file system's failures.</summary>
    public static T Guarded<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            var where = Path.IsPathRooted(path) ? "" : $" It is relative to {Environment.CurrentDirectory}.";
            throw new InputException($"{path} does not exist. Check the path.{where}");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"{path} cannot be read: {error.Message} Check its permissions, and close any program that locks it."
            );
        }
    }

    /// <summary>A spreadsheet program may hold the file open for writing.</summary>
    public static FileStream Open(string path) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);

    public static byte[] Drain(string source, Stream stream)
    {
        var all = new MemoryStream();
        var buffer = new byte[1 << 16];
        int count;
        while ((count = stream.Read(buffer)) > 0)
        {
            Limits.CheckBytes(source, all.Length + count);
            all.Write(buffer, 0, count);
        }

        return all.ToArray();
    }

    private static byte[] ReadAll(string path)
    {
        using var file = Open(path);
        if (!file.CanSeek || file.Length == 0)
        {
            return Drain(path, file);
        }

        Limits.CheckBytes(path, file.Length);
        var bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        return bytes;
    }

    private bool Starts(ReadOnlySpan<byte> mark) => Bytes.AsSpan().StartsWith(mark);
}
