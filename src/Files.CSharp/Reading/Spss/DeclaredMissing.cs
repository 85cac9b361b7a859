namespace IndirectInference.Reading;

/// <summary>SPSS lets a file declare that codes such as -9 mean no answer, and R's haven keeps that.</summary>
internal static class DeclaredMissing
{
    /// <summary>Makes such cells missing, and gives a note if there are any.</summary>
    public static string[] Blank<T>(string source, string name, T[] cells, Func<T, bool> isDeclared, T missing)
        where T : IEquatable<T>
    {
        int count = 0,
            first = 0;
        for (var row = 0; row < cells.Length; row++)
        {
            if (!cells[row].Equals(missing) && isDeclared(cells[row]))
            {
                first = count++ == 0 ? row : first;
                cells[row] = missing;
            }
        }

        return count == 0
            ? []
            :
            [
                $"{source}: read {PlainText.Counted(count, "cell")} of '{name}' as missing (the first is row "
                    + $"{first + 1}): "
                    + "the file declares that their codes are.",
            ];
    }
}
