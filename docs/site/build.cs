// Builds the manual into out/site, and with --serve shows it at http://localhost:8080. The pages are first gathered in
// out/site-source, with their menus and the two API references, and docfx turns that folder into the site.
#:property PublishAot=false
using System.Diagnostics;
using System.Text.Json;
using System.Text.RegularExpressions;

var here = (string)AppContext.GetData("EntryPointFileDirectoryPath")!;
var root = Path.GetFullPath(Path.Combine(here, "..", ".."));
var (source, site) = (Path.Combine(root, "out", "site-source"), Path.Combine(root, "out", "site"));
foreach (var folder in new[] { source, site }.Where(Directory.Exists))
{
    Directory.Delete(folder, recursive: true);
}

Dotnet(here, "tool", "restore");
Dotnet(root, "build", "src/Cli.CSharp", "-c", "Release");
GatherPages();
WriteMenus();
WriteFSharpReference();
Dotnet(here, "docfx", "metadata", "docfx.json");
Dotnet(here, "docfx", "build", "docfx.json", "--warningsAsErrors");
Console.WriteLine($"The site is in {site}");
if (args is ["--serve"])
{
    Dotnet(here, "docfx", "serve", site);
}

void GatherPages()
{
    var pages = Directory.GetFiles(Path.Combine(root, "docs"), "*.md", SearchOption.AllDirectories);
    foreach (var page in pages.Append(Path.Combine(root, "CONTRIBUTING.md")).Append(Path.Combine(root, "README.md")))
    {
        string Relink(Match link) => link.Value + Gather(Path.GetFullPath(link.Value, Path.GetDirectoryName(page)!));

        var name = Path.GetRelativePath(root, page);
        var text = Regex.Replace(File.ReadAllText(page), @"(?<=\]\()(?!https?:)[\w./-]+(?=[)#])", Relink);
        Write(name == "README.md" ? "index.md" : name, text);
    }
}

// Brings what a page links to into the site, and returns what the link must gain. Code and folders become pages.
string Gather(string path)
{
    var (name, kind) = (Path.GetRelativePath(root, path), Path.GetExtension(path));
    var heading = $"---\n_noindex: true\n---\n\n# {name.Replace('\\', '/')}\n\n";
    if (kind == ".md" || !Path.Exists(path))
    {
        return "";
    }

    if (kind is ".png" or ".svg")
    {
        File.Copy(path, Place(name), overwrite: true);
        return "";
    }

    if (Directory.Exists(path))
    {
        var links =
            from file in Directory.GetFiles(path).Order()
            let own = Path.GetFileName(file)
            select $"- [{own}]({own}{Gather(file)})\n";
        Write(Path.Combine(name, "index.md"), heading + string.Concat(links));
        return "/index.md";
    }

    var language = kind switch
    {
        ".cs" => "csharp",
        ".fs" or ".fsx" => "fsharp",
        ".py" => "python",
        ".R" => "r",
        _ => "text",
    };
    Write($"{name}.md", $"{heading}`````{language}\n{File.ReadAllText(path)}`````\n");
    return ".md";
}

// The manual's menu has the sections of its index, and the first link of each row.
void WriteMenus()
{
    var sections = File.ReadAllText(Path.Combine(root, "docs", "index.md"))
        .Split("\n## ")
        .Skip(1)
        .Select(section =>
            $"- name: {section.Split('\n')[0].Trim()}\n  items:\n"
            + string.Concat(
                from row in Regex.Matches(section, @"^\| \[(.+?)\]\((.+?)\)", RegexOptions.Multiline)
                select Entry(row.Groups[1].Value, row.Groups[2].Value, indent: "  ")
            )
        );
    Write("docs/toc.yml", Entry("Contents", "index.md") + string.Concat(sections));
    Write("toc.yml", Entry("Manual", "docs/") + Entry("C# API", "csharp/") + Entry("F# API", "fsharp/"));
}

// fsdocs writes Markdown, so that its pages share the site's look and search. Its links lack their extension.
void WriteFSharpReference()
{
    var work = Directory.CreateTempSubdirectory("fsdocs-").FullName;
    Directory.CreateDirectory(Path.Combine(work, "docs", "reference"));
    File.WriteAllText(Path.Combine(work, "docs", "reference", "_template.md"), "{{fsdocs-content}}");
    Dotnet(
        here,
        [
            "fsdocs",
            "build",
            "--input",
            Path.Combine(work, "docs"),
            "--output",
            Path.Combine(work, "output"),
            "--mdcomments",
            "--nodefaultcontent",
            "--properties",
            "Configuration=Release",
            "--parameters",
            "root",
            "./",
            "--projects",
            .. new[] { "Model", "Papers" }.Select(each => $"{root}/src/{each}.FSharp/{each}.FSharp.fsproj"),
        ]
    );

    var titles = new List<(string Title, string File)>();
    foreach (var path in Directory.GetFiles(Path.Combine(work, "output", "reference"), "indirect*.md"))
    {
        // An internal interface gets a link, but no page.
        string Relink(Match link) =>
            File.Exists(Path.Combine(work, "output", $"{link.Value}.md")) ? $"{Path.GetFileName(link.Value)}.md" : "#";

        var text = Regex.Replace(File.ReadAllText(path), @"\./reference/[\w-]+", Relink);
        text = Regex.Replace(text, "^#(#+ )", "$1", RegexOptions.Multiline);
        var title = text.Split('\n')[0][2..].Trim();
        titles.Add((System.Net.WebUtility.HtmlDecode(title), Path.GetFileName(path)));
        Write($"fsharp/{Path.GetFileName(path)}", text.Replace($"# {title}", $"# {title} (F#)"));
    }

    var menu = titles.OrderBy(each => (each.Title != "Indirect Module", each.Title.EndsWith(" Type"), each.Title));
    Write("fsharp/toc.yml", string.Concat(menu.Select(each => Entry(each.Title.Replace(" Type", ""), each.File))));
    Directory.Delete(work, recursive: true);
}

static string Entry(string name, string target, string indent = "") =>
    $"{indent}- name: \"{JsonEncodedText.Encode(name)}\"\n{indent}  href: {target}\n";

string Place(string name)
{
    var path = Path.Combine(source, name);
    Directory.CreateDirectory(Path.GetDirectoryName(path)!);
    return path;
}

void Write(string name, string text) => File.WriteAllText(Place(name), text);

static void Dotnet(string folder, params string[] arguments)
{
    using var process = Process.Start(new ProcessStartInfo("dotnet", arguments) { WorkingDirectory = folder })!;
    process.WaitForExit();
    if (process.ExitCode != 0)
    {
        Console.Error.WriteLine($"The site was not built: 'dotnet {string.Join(' ', arguments)}' failed.");
        Environment.Exit(1);
    }
}
