using System.Text.RegularExpressions;

namespace IndirectInference.Tests;

/// <summary>The manual's code and links. CONTRIBUTING.md says what the label of a fenced block means.</summary>
[Trait("Speed", "Slow")]
public sealed class DocsTests
{
    private const string JobSpells = "docs/tutorials/job-spells.md";

    public static TheoryData<string> Pages => [.. AllPages()];

    [SkippableTheory]
    [MemberData(nameof(Pages))]
    public void SnippetsRun(string page)
    {
        using var runner = new Snippets();
        var printed = new List<string>();
        foreach (var snippet in Snippets.Of(page))
        {
            if (snippet.Tag == "output")
            {
                AssertShows(snippet.Code, printed[^1]);
            }
            else if (snippet.Tag.Split(' ') is ["from", var file])
            {
                Assert.Contains(Unindented(snippet.Code), Unindented(File.ReadAllText(Full(file))));
            }
            else if (snippet.Language != "text" && snippet.Tag != "tested")
            {
                printed.Add(runner.Run(snippet));
            }
        }

        Assert.All(printed, output => Assert.DoesNotContain("did not converge", output));
        if (page == JobSpells)
        {
            Assert.Contains("wage.sigma", printed[0]);
            Assert.Equal(printed[0], printed[1]);
            Assert.All(Snippets.Of(page), snippet => Assert.InRange(snippet.Code.Count(c => c == '\n'), 1, 39));
        }
    }

    [Fact]
    public void EveryLinkLeadsToAFileAndItsHeading()
    {
        var broken =
            from page in AllPages()
            from link in Links(page)
            where !Path.Exists(link.File) || (link.Anchor != "" && !Anchors(link.File).Contains(link.Anchor))
            select $"{page}: {Path.GetRelativePath(Needs.Repository, link.File)} {link.Anchor}";
        Assert.Equal("", string.Join('\n', broken));
    }

    /// <summary>The site's menu is made from the index.</summary>
    [Fact]
    public void TheIndexListsEveryPage()
    {
        var listed = Links("docs/index.md").Concat(Links("README.md").Where(link => link.File.EndsWith("index.md")));
        Assert.Empty(AllPages().Skip(1).Select(Full).Except(listed.Select(link => link.File)));
    }

    /// <summary>A change to the search moves estimates by their simulation error, so digits are not compared.</summary>
    private static void AssertShows(string shown, string printed)
    {
        var (claimed, found) = (Snippets.Estimates(shown), Snippets.Estimates(printed));
        Assert.Equal(claimed.Select(row => row.Name), found.Select(row => row.Name));
        Assert.All(claimed.Zip(found), pair =>
        {
            Assert.Equal(pair.First.Estimate, pair.Second.Estimate, tolerance: 2 * pair.First.Error);
            Assert.InRange(pair.Second.Error / pair.First.Error, 0.5, 2);
        });
        if (claimed.Length == 0)
        {
            static IEnumerable<string> Labels(string text) => text.Trim().Split('\n').Select(line => line.Split()[0]);
            Assert.Equal(Labels(shown), Labels(printed));
        }
    }

    private static string Full(string path) => Path.GetFullPath(path, Needs.Repository);

    private static string Unindented(string code) => Regex.Replace(code, "^ +", "", RegexOptions.Multiline);

    private static IEnumerable<(string File, string Anchor)> Links(string page) =>
        from link in Regex.Matches(Snippets.Prose(Full(page)), @"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)")
        let file = link.Groups[1].Value
        select (Full(file == "" ? page : Path.Combine(Path.GetDirectoryName(page)!, file)), link.Groups[2].Value);

    /// <summary>The names that GitHub and docfx give to a page's headings.</summary>
    private static IEnumerable<string> Anchors(string path) =>
        from heading in Regex.Matches(Snippets.Prose(path), "^#+ (.+)$", RegexOptions.Multiline)
        select Regex.Replace(heading.Groups[1].Value.Trim().ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-');

    private static IEnumerable<string> AllPages() =>
        [
            "README.md",
            "CONTRIBUTING.md",
            .. Directory
                .GetFiles(Full("docs"), "*.md", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Needs.Repository, path).Replace('\\', '/'))
                .Order(),
        ];
}
