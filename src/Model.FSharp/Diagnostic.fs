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
type Diagnostic internal (code: string, severity: Severity, names: string[], message: string) =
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
