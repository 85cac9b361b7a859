namespace IndirectInference

open System
open System.Threading
open IndirectInference.Autodiff

/// What the caller of a model asks of its definition.
[<NoEquality; NoComparison>]
type internal RunSetting =
    {
        Machine: Machine
        /// Whether the quantities that only counterfactuals show are wanted.
        Reports: bool
    }

    static member Default: RunSetting =
        {
            Machine = { Threads = Environment.ProcessorCount; Cancellation = CancellationToken.None }
            Reports = false
        }

/// A black box's function that simulates a whole table from a seed.
[<RequireQualifiedAccess; NoEquality; NoComparison>]
type internal TableFunction =
    /// It gives outcomes to the rows of a design.
    | OnDesign of Func<Table, int, Table>
    /// It makes up its own people, given the parameters.
    | OwnPeople of Func<Collections.Generic.IReadOnlyDictionary<string, float>, int, Table>

/// One run of a model's definition. `tape` is null if it has no derivatives, and `declaring` says that only its
/// declarations are wanted.
[<Sealed; AllowNullLiteral>]
type internal DefinitionRun(setting: RunSetting, declaring: bool, tape: Tape, inputs: Lazy<Basis>) =
    let mutable extended: Basis option = None

    [<ThreadStatic; DefaultValue>]
    static val mutable private current: DefinitionRun

    new(setting: RunSetting, declaring: bool, tape: Tape, free: bool[]) =
        DefinitionRun(setting, declaring, tape, lazy (Basis.ofParameters free))

    /// The run that this thread is in, or null.
    static member Current: DefinitionRun = DefinitionRun.current

    member _.Setting: RunSetting = setting
    member _.Declaring: bool = declaring
    member _.Tape: Tape = tape

    /// What the definition gave in place of a simulator of one life.
    member val Tables: TableFunction option = None with get, set

    /// The gradients of all that the definition has computed so far.
    member this.Basis() : Basis =
        lock this (fun () ->
            let known = defaultArg extended inputs.Value
            extended <- Some(if isNull tape then known else Basis.extend tape known)
            extended.Value)

    member this.During(work: unit -> 'T) : 'T =
        let previous = DefinitionRun.current
        DefinitionRun.current <- this

        try
            work ()
        finally
            DefinitionRun.current <- previous
