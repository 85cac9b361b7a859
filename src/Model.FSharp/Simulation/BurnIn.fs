/// The periods that a series is simulated before its first row. A block holds one life of a series.
module internal IndirectInference.BurnIn

open System

/// The series with the burn-in before it: copies of its first row, at its median step of time.
let extend (panel: Panel) : Panel =
    match panel.Layout.Declared.BurnIn with
    | 0 -> panel
    | periods ->
        let times = panel.Values[0]
        let steps = Array.pairwise times |> Array.map (fun (a, b) -> b - a) |> Array.sort
        let step = if steps.Length = 0 then 1.0 else steps[steps.Length / 2]

        let column (index: int) (values: float[]) =
            if index >= panel.Layout.FirstOutcome then
                null
            elif index = 0 then
                Array.append (Array.init periods (fun k -> times[0] - step * float (periods - k))) times
            else
                Array.append (Array.create periods values[0]) values

        { panel with
            Origin = Array.append (Array.create periods panel.Origin[0]) panel.Origin
            Start = [| 0; periods + panel.Rows |]
            Values = Array.mapi column panel.Values
        }

/// Removes the first rows of a simulated series.
let drop (periods: int) (block: Block) : unit =
    if periods > 0 then
        let rows = block.Rows - periods

        for column in block.Columns do
            Array.Copy(column.Value, periods, column.Value, 0, rows)

            for slope in column.Slopes do
                Array.Copy(slope.Slot, periods, slope.Slot, 0, rows)
                Array.Copy(slope.Scale, periods, slope.Scale, 0, rows)
                Array.Clear(slope.Scale, rows, periods)

        block.Start[1] <- rows
        block.Rows <- rows
