using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace IndirectInference.Reading;

/// <summary>A cell with an error, or with a formula that was never computed. Rows and columns count from 0.</summary>
internal sealed record FaultyCell(int Row, int Column, string Text)
{
    public const string Uncomputed = "a formula that was never computed";
}

/// <summary>
/// What ExcelDataReader does not tell of an xlsx file: its unpacked size, and the cells it takes for empty.
/// </summary>
internal static class WorkbookArchive
{
    /// <summary>
    /// Checks the size, and gives the faulty cells by the name of their sheet. The workbook comes back without the
    /// formatted empty cells far from its data, up to which ExcelDataReader would fill in every cell.
    /// </summary>
    public static (byte[] Bytes, Dictionary<string, List<FaultyCell>> Faults) Inspect(FileContent file)
    {
        using var archive = new ZipArchive(new MemoryStream(file.Bytes));
        Limits.CheckBytes(file.Source, archive.Entries.Sum(entry => entry.Length));
        ZipArchiveEntry Entry(string name) =>
            ZipFolder.Find(archive, name)
            ?? throw new InputException(
                $"{file.Source} is a zip archive but no whole .xlsx workbook. Unpack it, or save it as .xlsx or CSV."
            );
        XmlReader Open(string name) => ReadXml(Entry(name));

        using var book = Open("xl/workbook.xml");
        using var links = Open("xl/_rels/workbook.xml.rels");
        var targets = XElement
            .Load(links)
            .Elements()
            .ToDictionary(link => Attribute(link, "Id"), link => Attribute(link, "Target"));
        var faults = new Dictionary<string, List<FaultyCell>>();
        var sparse = new Dictionary<ZipArchiveEntry, Extent>();
        foreach (var sheet in XElement.Load(book).Descendants().Where(element => element.Name.LocalName == "sheet"))
        {
            if (targets.TryGetValue(Attribute(sheet, "id"), out var target))
            {
                var entry = Entry(target.StartsWith('/') ? target[1..] : "xl/" + target);
                using var xml = ReadXml(entry);
                (faults[Attribute(sheet, "name")], var used, var all) = Survey(xml);
                if (all.Cells > 2 * used.Cells)
                {
                    sparse[entry] = used;
                }
            }
        }

        return (sparse.Count == 0 ? file.Bytes : Cropped(archive, sparse), faults);
    }

    private static XmlReader ReadXml(ZipArchiveEntry entry) =>
        XmlReader.Create(entry.Open(), new XmlReaderSettings { CloseInput = true });

    private static byte[] Cropped(ZipArchive archive, Dictionary<ZipArchiveEntry, Extent> extents)
    {
        var bytes = new MemoryStream();
        using (var copy = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (var entry in archive.Entries)
            {
                using var target = copy.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open();
                using var content = entry.Open();
                if (extents.TryGetValue(entry, out var used))
                {
                    Crop(content, target, used);
                }
                else
                {
                    content.CopyTo(target);
                }
            }
        }

        return bytes.ToArray();
    }

    private static void Crop(Stream sheet, Stream target, Extent used)
    {
        using var xml = XmlReader.Create(sheet);
        using var writer = XmlWriter.Create(target);
        var at = default(Extent);
        xml.MoveToContent();
        while (!xml.EOF)
        {
            if (xml.NodeType == XmlNodeType.EndElement)
            {
                writer.WriteEndElement();
                xml.Read();
            }
            else if (xml.NodeType != XmlNodeType.Element)
            {
                writer.WriteNode(xml, defattr: false);
            }
            else if (
                xml.LocalName == "dimension"
                || (xml.LocalName is "row" or "c" && !used.Holds(at = Advance(at, xml)))
            )
            {
                xml.Skip();
            }
            else
            {
                writer.WriteStartElement(xml.Prefix, xml.LocalName, xml.NamespaceURI);
                writer.WriteAttributes(xml, defattr: false);
                if (xml.IsEmptyElement)
                {
                    writer.WriteEndElement();
                }

                xml.Read();
            }
        }
    }

    /// <summary>The place of a row or cell, which need not state it.</summary>
    private static Extent Advance(Extent at, XmlReader xml) =>
        xml.LocalName == "row"
            ? new(int.TryParse(xml.GetAttribute("r"), out var number) ? number : at.Row + 1, 0)
            : new(at.Row, xml.GetAttribute("r") is { } reference ? ColumnNumber(reference) : at.Column + 1);

    private static string Attribute(XElement element, string name) =>
        element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value ?? "";

    /// <summary>The faulty cells, the extent of the cells with content, and that of all.</summary>
    private static (List<FaultyCell> Faults, Extent Used, Extent All) Survey(XmlReader xml)
    {
        var faults = new List<FaultyCell>();
        Extent at = default,
            used = default,
            all = default;
        string? element = null,
            type = null,
            fault = null;
        while (xml.Read())
        {
            element = xml.NodeType == XmlNodeType.Element ? xml.LocalName : element;
            var isContent = xml.NodeType == XmlNodeType.Element && element is "v" or "f" or "is";
            used = isContent ? used.With(at) : used;
            switch (xml.NodeType, element)
            {
                case (XmlNodeType.Element, "row" or "c"):
                    all = all.With(at = Advance(at, xml));
                    (type, fault) = (xml.GetAttribute("t"), null);
                    break;
                case (XmlNodeType.Element, "f") when type is not ("str" or "inlineStr"):
                    fault = FaultyCell.Uncomputed;
                    break;
                case (XmlNodeType.Text, "v"):
                    fault = type == "e" ? xml.Value : null;
                    break;
                case (XmlNodeType.EndElement, _) when fault is not null && xml.LocalName == "c":
                    faults.Add(new FaultyCell(at.Row - 1, at.Column - 1, fault));
                    break;
            }
        }

        return (faults, used, all);
    }

    private static int ColumnNumber(string reference) =>
        reference
            .TakeWhile(char.IsAsciiLetterUpper)
            .Take(3)
            .Aggregate(0, (number, letter) => (26 * number) + letter - 'A' + 1);

    /// <summary>A cell, counted from 1, or the rectangle up to it.</summary>
    private readonly record struct Extent(int Row, int Column)
    {
        public long Cells => (long)Row * Column;

        public bool Holds(Extent cell) => cell.Row <= Row && cell.Column <= Column;

        public Extent With(Extent cell) => new(Math.Max(Row, cell.Row), Math.Max(Column, cell.Column));
    }
}
