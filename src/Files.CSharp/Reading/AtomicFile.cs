using System.Text;

namespace IndirectInference;

/// <summary>Writes a file so that its path holds the old content or the whole new one, whatever happens.</summary>
internal static class AtomicFile
{
    /// <summary>Writes UTF-8 text without a byte-order mark.</summary>
    public static void WriteText(string path, string text) =>
        Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));

    /// <summary>Creates the folder if need be. <paramref name="write"/> must leave the stream open.</summary>
    /// <remarks>
    /// A file that is not <paramref name="durable"/> does not wait for the disk, so a power cut may lose it.
    /// </remarks>
    /// <exception cref="InputException">The disk is full, or the path cannot be written.</exception>
    public static void Write(string path, Action<Stream> write, bool durable = true)
    {
        if (string.IsNullOrWhiteSpace(path) || path.Contains('\0'))
        {
            throw new InputException("The name of the file to write is empty or invalid. Give a path.");
        }

        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new InputException($"{path} is a folder. Give the path of a file to write.");
        }

        try
        {
            var file = new FileInfo(path);
            var target = file.LinkTarget is null || IsDevice(file) ? file : (FileInfo)file.ResolveLinkTarget(true)!;
            if (IsDevice(target))
            {
                using var device = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
                write(device);
            }
            else
            {
                Replace(target.FullName, write, durable);
            }
        }
        catch (IOException error) when (IsDiskFull(error))
        {
            throw new InputException(
                $"{path} cannot be written: the disk is full. Any earlier file there is unchanged. "
                    + "Free some space, or write to another disk."
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"{path} cannot be written: {error.Message.TrimEnd('.')}. Any earlier file there is unchanged. "
                    + "Check the path and its permissions, and close any program that locks it."
            );
        }
    }

    private static void Replace(string target, Action<Stream> write, bool durable)
    {
        var folder = Directory.CreateDirectory(Path.GetDirectoryName(target)!).FullName;
        var temporary = Path.Combine(folder, $".{Guid.NewGuid():N}.tmp");
        try
        {
            using (
                var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write, FileShare.None, 1 << 16)
            )
            {
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
                }

                write(stream);
                stream.Flush(flushToDisk: durable);
            }

            File.Move(temporary, target, overwrite: true);
        }
        finally
        {
            if (File.Exists(temporary))
            {
                File.Delete(temporary);
            }
        }
    }

    /// <summary>Renaming onto /dev/null or /dev/stdout would replace the device itself.</summary>
    public static bool IsDevice(FileInfo file) => file.DirectoryName is "/dev" or "/dev/fd" or "/proc/self/fd";

    /// <summary>ENOSPC and Linux's EDQUOT, then the two codes of Windows.</summary>
    private static bool IsDiskFull(IOException error) =>
        error.HResult is 28 or 122 or unchecked((int)0x80070027) or unchecked((int)0x80070070);
}
