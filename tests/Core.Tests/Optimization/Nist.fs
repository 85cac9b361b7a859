/// The nonlinear regressions of NIST's Statistical Reference Datasets.
module IndirectInference.Tests.Nist

open System
open System.IO
open IndirectInference

let private power (x: Real) (y: Real) = Real.Pow(x, y)
let private polynomial (b: Real[]) (x: float) = Array.foldBack (fun (c: Real) (sum: Real) -> c + x * sum) b Real.Zero
let private rational n (b: Real[]) x = polynomial b[.. n - 1] x / (1.0 + x * polynomial b[n..] x)
let private rise (b: Real[]) (x: float) = b[0] * (1.0 - exp (-b[1] * x))
let private chwirut (b: Real[]) (x: float) = exp (-b[0] * x) / (b[1] + b[2] * x)
let private lanczos (b: Real[]) (x: float) = Array.sum [| for k in 0..2..4 -> b[k] * exp (-b[k + 1] * x) |]
let private bell (x: float) (centre: Real) (width: Real) = exp (-(x - centre) * (x - centre) / (width * width))
let private gauss (b: Real[]) (x: float) =
    b[0] * exp (-b[1] * x) + b[2] * bell x b[3] b[4] + b[5] * bell x b[6] b[7]

let private enso (b: Real[]) (x: float) =
    let wave (period: Real) (c: Real) (s: Real) =
        c * cos (2.0 * Math.PI * x / period) + s * sin (2.0 * Math.PI * x / period)
    b[0] + wave (Real 12.0) b[1] b[2] + wave b[3] b[4] b[5] + wave b[6] b[7] b[8]

let private curves: (string * (Real[] -> float -> Real)) list =
    [
        "Bennett5", (fun b x -> b[0] * power (b[1] + x) (-1.0 / b[2]))
        "BoxBOD", rise
        "Chwirut1", chwirut
        "Chwirut2", chwirut
        "DanWood", (fun b x -> b[0] * power (Real x) b[1])
        "ENSO", enso
        "Eckerle4", (fun b x -> b[0] / b[1] * bell x b[2] (sqrt 2.0 * b[1]))
        "Gauss1", gauss
        "Gauss2", gauss
        "Gauss3", gauss
        "Hahn1", rational 4
        "Kirby2", rational 3
        "Lanczos1", lanczos
        "Lanczos2", lanczos
        "Lanczos3", lanczos
        "MGH09", (fun b x -> b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]))
        "MGH10", (fun b x -> b[0] * exp (b[1] / (x + b[2])))
        "MGH17", (fun b x -> b[0] + b[1] * exp (-x * b[3]) + b[2] * exp (-x * b[4]))
        "Misra1a", rise
        "Misra1b", (fun b x -> b[0] * (1.0 - Real.Pow(1.0 + b[1] * x / 2.0, -2.0)))
        "Misra1c", (fun b x -> b[0] * (1.0 - Real.Pow(1.0 + 2.0 * b[1] * x, -0.5)))
        "Misra1d", (fun b x -> b[0] * b[1] * x / (1.0 + b[1] * x))
        "Rat42", (fun b x -> b[0] / (1.0 + exp (b[1] - b[2] * x)))
        "Rat43", (fun b x -> b[0] / power (1.0 + exp (b[1] - b[2] * x)) (1.0 / b[3]))
        "Roszman1", (fun b x -> b[0] - b[1] * x - atan (b[2] / (x - b[3])) / Math.PI)
        "Thurber", rational 4
    ]

/// Each problem's residual, given the coefficients and a row that begins with the response.
let private residuals =
    Map
        [
            for name, curve in curves do
                name, (fun b (row: float[]) -> curve b row[1] - row[0])
            "Nelson", (fun (b: Real[]) row -> b[0] - b[1] * row[1] * exp (-b[2] * row[2]) - log row[0])
        ]

let names = List.ofSeq residuals.Keys

[<NoEquality; NoComparison>]
type Dataset =
    {
        Residuals: Real[] -> Real[]
        Starts: float[][]
        Certified: float[]
        Deviations: float[]
        /// The residuals' certified standard deviation, and their sum of squares in units of it.
        Error: float
        Distance: float
    }

    member this.IsRight(point: float[], distance: float) =
        distance <= this.Distance * (1.0 + 1e-5)
        || Array.forall2
            (fun gap deviation -> abs gap <= 0.05 * deviation)
            (Array.map2 (-) point this.Certified)
            this.Deviations

/// It is in the folder "shared" beside the repository. Without that a test skips on a user's machine, and fails in CI.
let read name =
    let folder = Path.GetFullPath(Path.Combine(__SOURCE_DIRECTORY__, "../../../../shared/data/nist"))
    let absent = not (Directory.Exists folder)
    Xunit.Skip.If(absent && Environment.GetEnvironmentVariable "CI" <> "true", $"{folder} is not there.")
    let lines = File.ReadAllLines(Path.Combine(folder, $"{name}.dat"))
    let numbers (text: string) =
        text.Split(' ', StringSplitOptions.RemoveEmptyEntries) |> Array.map float
    let stated (label: string) =
        (numbers ((lines |> Array.find _.StartsWith(label)).Split(':')[1]))[0]
    let rows = lines[60..] |> Array.map numbers |> Array.filter (fun row -> row.Length > 0)
    let table =
        [|
            for line in lines[40..59] do
                if line.Contains '=' then
                    numbers (line.Split('=')[1])
        |]
        |> Array.transpose
    let error = stated "Residual Standard Deviation"

    {
        Residuals = fun b -> Array.map (residuals[name] b) rows
        Starts = table[..1]
        Certified = table[2]
        Deviations = table[3]
        Error = error
        Distance = stated "Residual Sum of Squares" / error / error
    }
