/// Which columns of a regression give way when dummies are collinear. As in R, a factor's reference is its first
/// level, and an interaction loses the cells that hold a reference level.
module internal IndirectInference.References

open IndirectInference.Errors
open IndirectInference.Syntax

/// The ranks of the levels that the user named as a factor's reference.
let private named (plan: Plan) (panel: Panel) (factor: Factor) : int list =
    let rank (wanted: Expr) =
        let known = Calibration.labels plan panel factor
        let text =
            match wanted with
            | Text text -> text
            | other -> print other

        match Array.tryFindIndex ((=) text) known with
        | Some level -> level
        | None -> refuse $"The reference level '{text}' of '{factor.Name}' is not in the data. {suggest text known}"

    List.map rank factor.Reference

/// A term's columns in the order in which to try them, each with whether it may give way as a reference.
let private ofTerm
    (plan: Plan)
    (panel: Panel)
    (size: float[])
    (alone: bool)
    (term: Term, columns: int[])
    : (int * bool)[] =
    let extend (cells: int list[]) (factor: Factor) =
        Array.allPairs cells [| 0 .. plan.Levels[factor.Level].Length |]
        |> Array.map (fun (cell, level) -> cell @ [ level ])

    let cells = List.fold extend [| [] |] term.Factors |> Array.zip columns
    let filled = cells |> Array.filter (fun (column, _) -> size[column] > 0.0) |> Array.map snd
    let chosen = term.Factors |> List.map (named plan panel)

    let references =
        chosen
        |> List.mapi (fun k own ->
            if own.IsEmpty && filled.Length > 0 then
                [ filled |> Seq.map (List.item k) |> Seq.min ]
            else
                own)

    // Cells that stand by themselves are one set, whose reference is its first.
    let first = if alone && List.forall List.isEmpty chosen then Array.tryHead filled else None

    let held (cell: int list) =
        if Some cell = first then
            cell.Length
        else
            List.map2 List.contains cell references |> List.filter id |> List.length

    let omitted (cell: int list) =
        List.zip3 term.Factors cell chosen
        |> List.exists (fun (factor, level, own) ->
            factor.Omits && (cell.Length = 1 || own.Length > 1) && List.contains level own)

    cells
    |> Array.filter (snd >> omitted >> not)
    |> Array.sortBy (fun (_, cell) -> held cell, List.rev cell)
    |> Array.map (fun (column, cell) -> column, held cell > 0)

/// An estimator's columns in the order in which to try them, given each one's sum of squares, and whether each may
/// give way as a reference. Fixed effects come first, and an interaction with dummies after its margins.
let ranked (plan: Plan) (panel: Panel) (index: int) (size: float[]) : (int * bool)[] =
    let terms = Calibration.terms plan index |> List.ofArray

    let degree (term: Term, _) =
        if term.Absorbed then 0 else max 1 (term.Factors.Length + min 1 term.Name.Length)

    let alone (term: Term) =
        let shares (other: Term) =
            other.Factors |> List.exists (fun a -> term.Factors |> List.exists (fun b -> a.Level = b.Level))
        terms |> List.forall (fun (other, _) -> other = term || not (shares other))

    List.sortBy degree terms
    |> Seq.collect (fun (term, columns) -> ofTerm plan panel size (alone term) (term, columns))
    |> Array.ofSeq
