namespace IndirectInference.Hosting

open System.Collections.Generic
open IndirectInference

/// A fit that has read its data and has not yet searched, for a program that keeps or schedules the work itself. Its
/// searches save each step in a journal and go on from what they find there, with the same bits. Use it on one thread.
[<Sealed>]
type FitJob internal (problem: Problem, targets: Targets option) =
    let journaled (journal: IJournal) (work: unit -> 'T) : 'T =
        problem.Options.Journal <- journal

        try
            work ()
        finally
            problem.Options.Journal <- null

    /// A fit to microdata.
    new(model: Model, data: Table, options: FitOptions) =
        FitJob(Problem.create model (options.Copy()) (Evidence.Data data), None)

    /// A fit to published statistics.
    new(model: Model, targets: Targets, options: FitOptions) =
        FitJob(Problem.create model (options.Copy()) (Evidence.Published targets), Some targets)

    /// The model, with the levels of factors that it took from the data.
    member _.Model: Model = problem.Model

    /// A copy of the settings, as the model allows them.
    member _.Options: FitOptions = problem.Options.Copy()

    /// The tables of the targets: values, design and covariance, with null for one not given. None for microdata.
    member _.TargetTables: IReadOnlyList<Table> =
        targets
        |> Option.fold (fun _ own -> [| own.Values; Option.toObj own.Design; Option.toObj own.Covariance |]) [||]
        |> System.Array.AsReadOnly
        :> IReadOnlyList<Table>

    /// Lines that say what the model declares and does. They differ if it changes, but not between processors.
    member _.DescribeModel() : IReadOnlyList<string> = Identity.ofModel problem

    /// The SHA-256 of the people, as far as the fit reads them. It is null if there are none.
    member _.HashData() : byte[] =
        problem.Observed |> Option.map (_.Panel >> Identity.ofPanel) |> Option.toObj

    /// Refuses a model whose derivatives would be wrong, as `Run` does first.
    member _.Check() : unit = Fitting.check problem

    /// Refuses a bootstrap of this size that could not follow the fit.
    member _.CheckBootstrap(replications: int) : unit = Refits.validateBootstrap problem replications

    /// Takes one of several starts, numbered from 0, as far as it goes alone. It is false if the model fails there.
    member _.Start(index: int, journal: IJournal) : bool =
        journaled journal (fun () -> (Search.tryStart problem index).IsSome)

    /// Does the whole fit, but for the steps that the journal has. The journal may be null.
    member _.Run(journal: IJournal) : FitResult =
        let solved, record = journaled journal (fun () -> Fitting.run problem)
        FitResult(record, Some solved)

    /// The stored result of this same fit, with its model and data, so that it can be fitted again.
    member _.Restore(contents: FitContents) : FitResult = FitResult(contents.Record, Some problem)

/// A Monte Carlo study, in replications that may run anywhere and in any order.
[<Sealed>]
type StudyJob(model: Model, study: StudyOptions, options: FitOptions) =
    let levelled, own = FactorLevels.ofDesign (Option.ofObj study.Design) model, options.Copy()
    let trial = FitJob(Study.validate levelled study own, None)

    /// A fit like those of the replications, which was checked.
    member _.Trial: FitJob = trial

    /// A copy of the settings, as the model allows them.
    member _.Options: FitOptions = own.Copy()

    /// Simulates and fits one data set, numbered from 1, on so many threads.
    member _.Replicate(number: int, threads: int) : Replication = Study.replicate levelled study own threads number

    /// The study of these replications.
    member _.Summarize(replications: IEnumerable<Replication>) : StudyResult =
        Study.summarize levelled study own (Seq.toArray replications)

/// A bootstrap, in resamples that may run anywhere and in any order.
[<Sealed>]
type BootstrapJob(fit: FitResult, replications: int) =
    do Refits.validateBootstrap fit.Problem replications

    /// The fit whose people are resampled.
    member _.Original: FitJob = FitJob(fit.Problem, None)

    /// The estimates on one resample, numbered from 0, on so many threads. It is null if that fit fails.
    member _.Resample(index: int, threads: int) : float[] = Refits.resampled fit threads index |> Option.toObj

    /// The bootstrap's table from the estimates on each resample.
    member _.Summarize(resamples: IEnumerable<float[]>) : Table =
        Refits.bootstrapTable fit (resamples |> Seq.map Option.ofObj |> Seq.toArray)
