// A logit, matched by a linear probability model. Run it with: dotnet fsi logit.fsx
#r "nuget: IndirectInference, 0.2.0"

open IndirectInference
open IndirectInference.FSharp

let model: Model =
    Indirect.define "logit" (fun m ->
        let constant = m.Parameter("const", 0.0, reference = -0.5)
        let slope = m.Parameter("x", 0.0, reference = 1.0)
        let x = m.Covariate("x", fun shocks -> shocks.Normal())
        let y = m.Indicator "y"
        m.Match(Auxiliary.Regression("y", "y ~ x"))
        fun life -> life.Record(y, 0, life.Logit("y", constant + slope * life[x]).Indicator))

// For your own data, use DataFile.Read "survey.dta".
let data: Table = model |> Indirect.simulate 1L 5000

// The folder keeps a checkpoint while the fit runs, and then result.json.
let fit: FitResult = RunFolder("out/logit-fsx").Fit(model, data)

printfn $"{fit}"
