namespace IndirectInference

open System
open IndirectInference.Autodiff
open IndirectInference.Numerics
open IndirectInference.Optimization

/// The binding function of a model that predicts its statistics exactly.
module internal Predicted =
    let names (model: Model) : string[] =
        let all = model.Declared.Predictions |> Seq.map fst |> Seq.toArray

        for name, count in Array.countBy id all do
            if count > 1 then
                Errors.refuse $"The model predicts '{name}' {count} times. Predict each statistic once."

        all

    let binding (model: Model) (space: Space) (wanted: string[]) : Binding =
        let chosen (prepared: Prepared) =
            let found = dict prepared.Predictions

            wanted
            |> Array.map (fun name ->
                match found.TryGetValue name with
                | true, value when Double.IsFinite value.Value -> value
                | _ ->
                    Errors.infeasible
                        $"The model predicts no finite value for '{name}'. Check its arithmetic, and bound the parameters.")

        let evaluate (_: Draw) (point: float[]) =
            let prepared = model.Prepare(space.Expand point, space.Free)
            let values = chosen prepared
            let jacobian =
                values |> Array.map (Gradients.gradient prepared.Shared.Value) |> Matrix.ofRows space.Names.Length

            if not (Matrix.isFinite jacobian) then
                Errors.infeasible "A derivative of the model's predictions is not finite. Move or bound the parameters."

            Evaluation.exact point (values |> Array.map _.Value) (space.Reduce jacobian)

        let values (_: Draw) (point: float[]) = chosen (model.Prepare(space.Expand point)) |> Array.map _.Value

        {
            Evaluate = evaluate
            WithoutSlopes =
                fun draw point -> Evaluation.exact point (values draw point) (Matrix(wanted.Length, space.Size))
            Values = values
            Covariance =
                fun _ _ ->
                    let zero = Matrix(wanted.Length, wanted.Length)
                    { Gap = zero; Simulation = zero; AcrossCopies = None; Stretches = None }
            Chunks = 0
            People = 0
            Rows = 0
        }
