// A logit, matched by a linear probability model. Run it with: dotnet run logit.cs
#:package IndirectInference@0.2.0
#:property PublishAot=false

using IndirectInference;

var model = Indirect.Define("logit", m =>
{
    var constant = m.Parameter("const", 0, reference: -0.5);
    var slope = m.Parameter("x", 0, reference: 1);
    var x = m.Covariate("x", shocks => shocks.Normal());
    var y = m.Indicator("y");
    m.Match(Auxiliary.Regression("y", "y ~ x"));
    return life => life.Record(y, 0, life.Logit("y", constant + slope * life[x]).Indicator);
});

// For your own data, use DataFile.Read("survey.dta").
var data = model.Simulate(people: 5000);

// The folder keeps a checkpoint while the fit runs, and then result.json. With the argument --slurm, a cluster does the
// work.
var slurm = args is ["--slurm"] ? new SlurmOptions { Time = "10", PerTask = 10 } : null;
var folder = new RunFolder("out/logit-cs") { Slurm = slurm };
var fit = folder.Fit(model, data);

Console.WriteLine(fit);
Console.WriteLine(Report.Markdown(folder.Bootstrap(fit, replications: 20), "Bootstrap"));
