using System.Collections.Concurrent;
using PuppeteerSharp;

namespace IndirectInference.Tests.Reports;

[Collection(nameof(Reported))]
public sealed class BrowserTests(Reported reported)
{
    /// <summary>What is wrong with the page as it is laid out.</summary>
    private const string Faults = """
        () => {
          const faults = [], root = document.documentElement;
          document.querySelectorAll('details').forEach(each => each.open = true);
          if (root.scrollWidth > root.clientWidth) faults.push(`the page is ${root.scrollWidth} wide`);
          document.querySelectorAll('b, img, script').forEach(each => faults.push(`a name became <${each.localName}>`));
          document.querySelectorAll('nav a').forEach(link =>
            document.querySelector(link.hash) || faults.push(`${link.hash} leads nowhere`));
          for (const chart of document.querySelectorAll('svg')) {
            const name = chart.firstChild.textContent, frame = chart.getBoundingClientRect();
            const marks = [...chart.querySelectorAll('circle, rect, polygon, polyline')].map(mark => mark.getBBox());
            if (frame.width < 250 || frame.height < 60) faults.push(`${name} is too small`);
            // The legend lies above 32, and an axis or a grid line has no area.
            if (!marks.some(mark => mark.y + mark.height > 32 && mark.width > 0 && mark.height > 0))
              faults.push(`${name} is empty`);
            for (const part of chart.querySelectorAll(':scope > :not(title)')) {
              const box = part.getBoundingClientRect();
              if (box.left < frame.left - 1 || box.right > frame.right + 1
                || box.top < frame.top - 1 || box.bottom > frame.bottom + 1)
                faults.push(`${name} cuts off ${part.localName} ${part.textContent}`);
            }
          }
          return faults;
        }
        """;

    private readonly Scratch scratch = reported.Scratch;

    [SkippableFact]
    public async Task EveryReportDrawsOfflineOnALaptopAndAPhone()
    {
        // No name resolves, so neither a page nor the browser itself can reach the network.
        await using var browser = await Puppeteer.LaunchAsync(
            new LaunchOptions
            {
                ExecutablePath = Needs.Program("chromium"),
                Args = ["--no-sandbox", "--disable-gpu", "--host-resolver-rules=\"MAP * ~NOTFOUND\""],
                Timeout = 120_000,
            }
        );
        var (page, errors, requests) = (
            await browser.NewPageAsync(),
            new ConcurrentQueue<string>(),
            new ConcurrentQueue<string>()
        );
        page.Console += (_, logged) => errors.Enqueue(logged.Message.Text);
        page.PageError += (_, error) => errors.Enqueue(error.Message);
        page.Request += (_, sent) => requests.Enqueue(sent.Request.Url);
        foreach (var folder in new[] { "fit", "toy", "change", "study", "several", "hostile" })
        {
            var address = new Uri(scratch[$"{folder}/report.html"]).AbsoluteUri;
            requests.Clear();
            await page.GoToAsync(address);
            foreach (var width in new[] { 1280, 375 })
            {
                await page.SetViewportAsync(new ViewPortOptions { Width = width, Height = 800 });
                var faults = await page.EvaluateFunctionAsync<string[]>(Faults);
                Assert.True(faults.Length == 0, $"{folder} at the width {width}:\n{string.Join('\n', faults)}");
            }

            Assert.Equal(
                Directory.GetFiles(scratch[$"{folder}/figures"]).Length,
                await page.EvaluateExpressionAsync<int>("document.querySelectorAll('svg').length")
            );
            Assert.Equal([address], requests.Where(url => !url.StartsWith("data:")));
            Assert.Empty(errors);
        }

        Task<string[]> Texts(string selector) =>
            page.EvaluateFunctionAsync<string[]>(
                "s => [...document.querySelectorAll(s)].map(each => each.textContent)",
                selector
            );
        Assert.Equal(Samples.Hostile, await Texts("#section-1 td:first-child"));
        Assert.Equal(Samples.Hostile, await Texts(".verdict li"));
        Assert.Equal($"Fit of {Samples.Hostile[3]}", await page.GetTitleAsync());
    }
}
