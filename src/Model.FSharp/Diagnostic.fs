namespace IndirectInference

open System
open System.Collections.Generic

/// How much a diagnostic matters. The worst comes first.
type Severity =
    /// The result should not be used.
    | Unusable = 0
    /// Some estimates, errors or tests do not hold.
    | Caution = 1
    /// Something was left out or read in a certain way.
    | Note = 2

/// A warning that a program can act on.
[<Sealed>]
type Diagnostic(code: string, severity: Severity, names: string[], message: string) =
    /// Its kind, such as "few-clusters". A code keeps its meaning in every release.
    member _.Code: string = code

    /// How much it matters.
    member _.Severity: Severity = severity

    /// The parameters, statistics or columns that it concerns.
    member _.Names: IReadOnlyList<string> = Array.AsReadOnly names

    /// What is wrong and what to do, in words.
    member _.Message: string = message

    /// The message.
    override _.ToString() : string = message

/// Makes and ranks diagnostics. Each code is written once, directly after `unusable`, `caution` or `note`, and has a
/// section in docs/diagnostics.md.
[<CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Diagnostic =
    let unusable (code: string) (names: string seq) (message: string) : Diagnostic =
        Diagnostic(code, Severity.Unusable, Seq.toArray names, message)

    let caution (code: string) (names: string seq) (message: string) : Diagnostic =
        Diagnostic(code, Severity.Caution, Seq.toArray names, message)

    let note (code: string) (names: string seq) (message: string) : Diagnostic =
        Diagnostic(code, Severity.Note, Seq.toArray names, message)

    /// The diagnostic about these names, unless there are none.
    let about (names: 'T[]) (make: 'T[] -> Diagnostic) : Diagnostic list =
        if names.Length > 0 then [ make names ] else []

    /// The worst first and otherwise in the order given, each once.
    let ranked (all: Diagnostic seq) : Diagnostic[] =
        all |> Seq.distinctBy _.Message |> Seq.sortBy _.Severity |> Seq.toArray

    let messages (all: Diagnostic seq) : string list = [ for each in all -> each.Message ]
