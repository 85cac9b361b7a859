namespace IndirectInference.Reading;

/// <summary>Reads the sets of value labels that end a Stata file.</summary>
internal static class StataLabels
{
    private const int Padding = 3;

    /// <summary>The labels of each set by their codes.</summary>
    public static Dictionary<string, Dictionary<double, string>> Read(
        ByteCursor cursor,
        StataLayout layout,
        List<string> notes
    )
    {
        var sets = new Dictionary<string, Dictionary<double, string>>();
        if (layout.IsTagged)
        {
            cursor.Expect("<value_labels>");
            while (cursor.Accept("<lbl>"))
            {
                AddSet(cursor, layout, cursor.Integer(4), sets);
                cursor.Expect("</lbl>");
            }

            cursor.Expect("</value_labels>");
        }

        // No tag ends the data of an old file, but only value labels should follow them.
        while (!layout.IsTagged && cursor.Remaining is > 0 and var left)
        {
            var size = left < 4 ? left : cursor.Integer(4);
            if (layout.NameSize + Padding + size > cursor.Remaining || size < 8)
            {
                notes.Add(
                    $"{cursor.Source}: left out {PlainText.Counted(left, "byte")} after observation {layout.Rows}: "
                        + "neither data nor value labels. The file may be damaged."
                );
                break;
            }

            AddSet(cursor, layout, size, sets);
        }

        sets.Remove("");
        return sets;
    }

    private static void AddSet(
        ByteCursor cursor,
        StataLayout layout,
        long size,
        Dictionary<string, Dictionary<double, string>> sets
    )
    {
        var name = ByteCursor.Text(cursor.Take(layout.NameSize + Padding)[..^Padding]);
        var end = cursor.Position + size;
        var (count, length) = (cursor.Integer(4), cursor.Integer(4));
        var offsets = cursor.Take(4 * count);
        var codes = cursor.Take(4 * count);
        var texts = cursor.Take(length);
        cursor.Take(end - cursor.Position);
        var labels = sets[name] = [];
        for (var at = 0; at < offsets.Length; at += 4)
        {
            var offset = cursor.Integer(offsets.Slice(at, 4));
            labels[(int)cursor.Integer(codes.Slice(at, 4))] =
                offset <= texts.Length
                    ? ByteCursor.Text(texts[(int)offset..])
                    : throw cursor.Damaged($"a label of the set {Phrases.Quoted(name)} lies outside it");
        }
    }
}
