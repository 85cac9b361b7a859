module IndirectInference.Tests.SolverTests

open System
open Xunit
open IndirectInference
open IndirectInference.Autodiff
open IndirectInference.FSharp

/// The values that a definition computes from some parameters, and their Jacobian.
let inDefinition (point: float list) (f: Real[] -> Real[]) =
    let model =
        Indirect.defineExact "solving" (fun m ->
            let parameters = point |> List.mapi (fun k x -> m.Parameter($"p{k}", x)) |> Array.ofList
            f parameters |> Array.iteri (fun k value -> m.Predict($"v{k}", value)))

    let prepared = model.Prepare(Array.ofList point, Array.create point.Length true)
    let plain = model.Prepare(Array.ofList point).Predictions |> Array.map (snd >> _.Value)
    Assert.Equal<float>(plain, prepared.Predictions |> Array.map (snd >> _.Value))
    plain, prepared.Predictions |> Array.map (snd >> Gradients.gradient prepared.Shared.Value)

/// Asserts that a computation has the values and the derivatives of its closed form.
let agrees tolerance (point: float list) (closed: Real[] -> Real[]) (solved: Real[] -> Real[]) =
    let flat (values, slopes) = Array.append values (Array.concat slopes)
    Array.iter2 (close tolerance) (flat (inDefinition point closed)) (flat (inDefinition point solved))

let differences (point: float list) (f: Real[] -> Real[]) =
    let _, slopes = inDefinition point f

    for k in 0 .. point.Length - 1 do
        let at by = f [| for j, x in List.indexed point -> Real(if j = k then x + by else x) |]
        Array.iteri2 (fun i (a: Real) (b: Real) -> close 1e-4 ((a.Value - b.Value) / 2e-6) slopes[i].[k]) (at 1e-6) (at -1e-6)

// With offers uniform on 0 to 1, McCall's w = b + discount / (1 - discount) (1 - w)^2 / 2.
let reservation (p: Real[]) =
    let k = p[1] / (1.0 - p[1])
    1.0 - (sqrt (1.0 + 2.0 * k * (1.0 - p[0])) - 1.0) / k

[<Fact>]
let ``McCall's reservation wage is a root and a fixed point`` () =
    agrees 1e-11 [ 0.2; 0.95 ] (reservation >> Array.create 4) (fun p ->
        let wage (w: Real) = p[0] + p[1] / (1.0 - p[1]) * Real.Pow(Real.Max(Real.Zero, 1.0 - w), 2.0) / 2.0

        [|
            Solver.FixedPoint("wage", wage, Real.Zero, Real.One)
            Solver.FixedPoint("wage", wage, Real 50.0)
            Solver.Root("wage", (fun (w: Real) -> wage w - w), Real.Zero)
            Solver.FixedPoint("wage", Func<Real[], Real[]>(Array.map wage), [ 0.0 ]).[0]
        |])

[<Fact>]
let ``McCall's reservation wage is that of a program without end`` () =
    let space =
        StateSpace<bool>(Horizon.Infinite, 2, [ false ], (fun _ hired takes -> hired || takes = 1), (fun _ hired takes -> not hired || takes = 0))

    agrees 1e-9 [ 0.2; 0.95 ] (reservation >> Array.singleton) (fun p ->
        let offer = Offer.Grid([ Real.Zero; Real.One ], [ Real.One ], [ Real.Zero; 1.0 / (1.0 - p[1]) ])
        let reward _ hired takes = if hired || takes = 1 then Real.Zero else p[0]
        [| DynamicProgram<bool>(space, p[1], reward, Offers = fun _ _ -> offer).Solve().Reservation(7, false) |])

[<Theory>]
[<InlineData(1e-9)>]
[<InlineData(1.0)>]
[<InlineData(1e9)>]
let ``a root is found in any units, and beside the edge of its domain`` (unit: float) =
    agrees 1e-11 [ 0.3 ] (fun p -> [| exp p[0] |]) (fun p ->
        [| Solver.Root("x", (fun (x: Real) -> log (x / unit) - p[0]), Real 1.0) / unit |])

[<Fact>]
let ``a market clears, by a system or by one root inside another`` () =
    // Demand is q = a / price^2, and supply q = b price.
    let closed (p: Real[]) =
        let price = Real.Pow(p[0] / p[1], 1.0 / 3.0)
        [| price; p[1] * price |]

    agrees 1e-11 [ 5e6; 40.0 ] closed (fun p ->
        Solver.Root("market", Func<Real[], Real[]>(fun x -> [| log x[1] - log (p[0] / (x[0] * x[0])); x[1] - p[1] * x[0] |]), [ 1.0; 1.0 ]))

    agrees 1e-11 [ 5e6; 40.0 ] closed (fun p ->
        let supply (price: Real) = Solver.Root("supply", (fun (q: Real) -> q / p[1] - price), Real.One)
        let price = Solver.Root("price", (fun (x: Real) -> supply x - p[0] / (x * x)), Real 1e-3, Real 1e3)
        [| price; supply price |])

[<Fact>]
let ``an equilibrium may solve a dynamic program at each price`` () =
    let space = StateSpace<int>(5, 2, [ 0 ], fun _ state choice -> state + choice)

    differences [ 0.4; 2.0 ] (fun p ->
        let excess (wage: Real) =
            let reward _ (state: int) (works: int) = float works * (wage * (1.0 + 0.1 * float state) - p[0])
            let supply = DynamicProgram<int>(space, Real 0.9, reward).Solve().Means(fun _ _ works -> Real(float works))
            Array.sum supply - p[1] / wage

        [| Solver.Root("wage", excess, Real 0.1, Real 10.0) |])

[<Fact>]
let ``a root has exact second derivatives`` () =
    let hessian = Hessian 1
    hessian.Evaluate(fun () -> Solver.Root("x", (fun (x: Real) -> exp x - (Gradients.inputs [| 3.0 |]).[0]), Real.Zero)) |> close 1e-14 (log 3.0)
    close 1e-12 (-1.0 / 9.0) hessian.Second[0, 0]

[<Fact>]
let ``a root inside a life gives the fit of its closed form`` () =
    let model (solves: bool) =
        Indirect.define "roots" (fun m ->
            let benefit, discount, wage = m.Parameter("benefit", 0.0, upper = 0.4, reference = 0.2), m.Fixed("discount", 0.9), m.Outcome "wage"
            m.Match(Auxiliary.Mean("mean", "wage"))

            fun life ->
                let own = benefit + 0.5 * life.Uniform "benefit"
                let next (w: Real) = own + discount / (1.0 - discount) * (1.0 - w) * (1.0 - w) / 2.0
                life.Record(wage, 0, (if solves then Solver.FixedPoint("wage", next, Real -5.0, Real.One) else reservation [| own; discount |])))

    let fit solves = (Indirect.fit (FitOptions()) (Indirect.simulate 1L 500 (model false)) (model solves))["benefit"]
    let closed, solved = fit false, fit true
    close 1e-9 closed.Estimate solved.Estimate
    close 1e-9 closed.StdError.Value solved.StdError.Value

[<Fact>]
let ``a solution that does not exist is named`` () =
    let step (x: Real) = if x.Value < 0.3 then Real -1.0 else Real 2.0
    let vector (f: Real[] -> Real[]) = Func<Real[], Real[]> f
    refuses [ "fixed point 'drift' does not exist" ] (fun () -> Solver.FixedPoint("drift", (fun (x: Real) -> x + 1.0), Real.Zero))
    refuses [ "root 'square'"; "no change of sign" ] (fun () -> Solver.Root("square", (fun (x: Real) -> x * x + 1.0), Real -1.0, Real.One))
    refuses [ "root 'tail'" ] (fun () -> Solver.Root("tail", (fun (x: Real) -> exp x), Real.Zero))
    refuses [ "root 'step'"; "jumps" ] (fun () -> Solver.Root("step", step, Real.Zero, Real.One))
    refuses [ "root 'pole'"; "jumps" ] (fun () -> Solver.Root("pole", (fun (x: Real) -> 1.0 / (x - 0.3)), Real.Zero, Real.One))
    refuses [ "root 'circle' does not exist" ] (fun () -> Solver.Root("circle", vector (fun x -> [| x[0] * x[0] + x[1] * x[1] + 1.0; x[0] - x[1] |]), [ 1.0; 2.0 ]))
    refuses [ "fixed point 'walk' does not exist" ] (fun () -> Solver.FixedPoint("walk", vector (fun x -> [| x[1] + 1.0; x[0] |]), [ 1.0; 2.0 ]))
    refuses [ "fixed point 'rise' does not exist" ] (fun () -> Solver.FixedPoint("rise", vector (fun x -> [| x[0] + exp -x[0] |]), [ 1.0 ]))
    refuses [ "1 equation for 2 unknowns" ] (fun () -> Solver.Root("few", vector (Array.take 1), [ 1.0; 2.0 ]))

let buses = StateSpace<int>(Horizon.Infinite, 2, 3, [ 0 ], fun _ state replaces rise -> min 89 ((1 - replaces) * state + rise))

let zurcher (p: Real[]) =
    let chances = [| p[2]; p[3]; 1.0 - p[2] - p[3] |]
    let reward _ (state: int) replaces = if replaces = 1 then -p[0] else -0.001 * float state * p[1]
    DynamicProgram<int>(buses, p[4], reward, Chance = fun _ _ _ rise -> chances[rise]).Solve()

let rust = [ 10.0749; 2.29309; 0.391892; 0.595294; 0.9999 ]

[<Fact>]
let ``an infinite horizon has the derivatives of its differences`` () =
    differences rust (fun p ->
        let solved = zurcher p
        [| for state in [ 0; 30; 89 ] -> log (solved.Probability(0, state, 1)) |])

[<SkippableFact>]
let ``Rust's estimates give his likelihood, with no slope`` () =
    let file = IO.Path.Combine(__SOURCE_DIRECTORY__, "../../../shared/data/classics/buses.csv")
    Skip.IfNot(IO.File.Exists file || Environment.GetEnvironmentVariable "CI" = "true", $"{file} is not there.")
    let rows = IO.File.ReadAllLines file |> Array.tail |> Array.map _.Split(',') |> Array.filter (fun cells -> cells[1] <> "0")

    let values, slopes =
        inDefinition rust (fun p ->
            let solved = zurcher p
            [| rows |> Array.sumBy (fun cells -> log (solved.Probability(0, int cells[3], int cells[4]))) |])

    close 1e-5 -163.584 values[0]
    slopes[0].[..1] |> Array.iter (close 1e-3 0.0)

[<Fact>]
let ``an infinite horizon avoids a dead end, and refuses what has no fixed point`` () =
    let falling = StateSpace<int>(Horizon.Infinite, 2, [ 0 ], (fun _ state falls -> if state = 0 then falls else state + 1), (fun _ state _ -> state < 3))
    let solve space discount reward = DynamicProgram<int>(space, Real(discount: float), reward).Solve().Value(0, 0).Value
    let one = Func<int, int, int, Real>(fun _ _ _ -> Real.One)
    close 1e-12 10.0 (solve falling 0.9 one)
    refuses [ "discount is 1"; "no fixed point" ] (fun () -> solve falling 1.0 one)
    refuses [ "depend on the period" ] (fun () -> solve falling 0.9 (Func<_, _, _, _>(fun period _ _ -> Real(float period))))
    refuses [ "grows past" ] (fun () -> solve (StateSpace<int>(Horizon.Infinite, 2, [ 0 ], fun _ state works -> state + works)) 0.9 one)

let grid = [ for k in 0..39 -> 40.0 * (float k / 39.0) ** 3.0 ]

// A cake is eaten at the rate (1 - g) / (1 - g^periods), where g = (discount return)^(1 / aversion) / return.
[<Theory>]
[<InlineData(10, 1.0)>]
[<InlineData(10, 3.0)>]
[<InlineData(Horizon.Infinite, 1.0)>]
[<InlineData(Horizon.Infinite, 3.0)>]
let ``a cake is eaten as its closed form says`` (periods: int, aversion: float) =
    let closed (p: Real[]) =
        let g = Real.Pow(p[0] * p[2], 1.0 / p[1]) / p[2]
        [| 5.0 * (1.0 - g) / (if periods = Horizon.Infinite then Real.One else 1.0 - g ** float periods) |]

    agrees 1e-8 [ 0.95; aversion; 1.03 ] closed (fun p ->
        [| SavingProgram(periods, p[0], p[1], grid, Return = fun _ _ -> p[2]).Solve().Consumption(0, Real 5.0) |])

[<Fact>]
let ``a buffer stock without end is the limit of long lives`` () =
    let consumption periods (p: Real[]) =
        let rule = Quadrature.Normal 5
        let program = SavingProgram(periods, p[0], p[1], grid, Chances = [| for weight in rule.Weights -> Real weight |])
        program.Income <- fun _ outcome -> exp (p[2] * rule.Nodes[outcome])
        program.Return <- fun _ _ -> Real 1.02
        let solved = program.Solve()
        [| for cash in [ 0.3; 1.5; 6.0 ] -> solved.Consumption(0, Real cash) |]

    agrees 1e-7 [ 0.93; 2.0; 0.3 ] (consumption 400) (consumption Horizon.Infinite)
    refuses [ "no fixed point" ] (fun () -> consumption Horizon.Infinite [| Real 1.0; Real 0.5; Real 0.3 |])

[<Fact>]
let ``an interpolant moves with its points, and a quadrature gives a lognormal's mean`` () =
    agrees 1e-13 [ 1.5; 4.0 ] (fun p -> [| p[1] / p[0]; p[1] + (9.0 - p[1]) * (5.0 - p[0]) / (3.0 - p[0]) |]) (fun p ->
        let f = Interpolant.Linear([ Real.Zero; p[0]; Real 3.0 ], [ Real.Zero; p[1]; Real 9.0 ])
        [| f[Real.One]; f[Real 5.0] |])

    agrees 1e-12 [ 0.5 ] (fun p -> [| exp (p[0] * p[0] / 2.0) |]) (fun p -> [| Quadrature.Normal(12).Mean(fun z -> exp (p[0] * z)) |])
    refuses [ "rising" ] (fun () -> Interpolant.Linear([ 1.0; 1.0 ], [ Real.One; Real.One ]))
