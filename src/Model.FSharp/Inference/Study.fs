namespace IndirectInference

open System
open IndirectInference.Errors

/// Runs the replications of a Monte Carlo study.
module internal Study =
    let private truth (model: Model) (study: StudyOptions) (options: FitOptions) : float[] =
        model.Override(model.Values options.Fix, study.Truth)

    /// The problem of replication `number`. It depends on the seed and the number alone.
    let private problem
        (model: Model)
        (study: StudyOptions)
        (options: FitOptions)
        (threads: int)
        (number: int)
        : Problem =
        let own, key = options.Copy(), Keys.child (Keys.root options.Seed Purpose.Replication) number
        own.Seed <- int64 key
        own.Threads <- Nullable threads
        own.Progress <- null
        own.Journal <- null
        let design =
            if isNull study.Design then
                Survey.design model study.People (Keys.root own.Seed Purpose.Survey)
            else
                study.Design
        let data =
            Survey.simulate
                own.Machine
                model
                (truth model study options)
                design
                (Keys.root own.Seed Purpose.Simulate)
                false
        Problem.create model own (Evidence.Data data)

    /// Refuses a study whose every replication would fail for the same reason, and gives the problem that it tried.
    let validate (model: Model) (study: StudyOptions) (options: FitOptions) : Problem =
        if study.Replications < 1 || study.Replications > 1_000_000 then
            refuse $"The number of replications is {study.Replications}. Give a number from 1 to 1000000."

        options.Validate()
        options.Suit model
        let trial = problem model study options options.Machine.Threads 0
        Fitting.check trial
        trial

    let replicate
        (model: Model)
        (study: StudyOptions)
        (options: FitOptions)
        (threads: int)
        (number: int)
        : Replication =
        try
            let _, record = Fitting.run (problem model study options threads number)
            let p = if isNull record.FitTest then Nullable() else Nullable record.FitTest.PValue
            Replication(number, (if record.Converged then null else record.StopReason), record.Parameters, p)
        with :? InputException as error ->
            Replication(number, error.Message, [||], Nullable())

    let summarize
        (model: Model)
        (study: StudyOptions)
        (options: FitOptions)
        (replications: Replication[])
        : StudyResult =
        StudyResult(
            model.Name,
            study.People,
            model.Parameters |> Seq.map _.Name |> Seq.toArray,
            truth model study options,
            options,
            replications
        )

    let run (model: Model) (study: StudyOptions) (options: FitOptions) : StudyResult =
        validate model study options |> ignore

        let one (_: unit) (index: int) =
            let replication =
                replicate model study options (max 1 (options.Machine.Threads / study.Replications)) (index + 1)
            Option.ofObj study.Progress |> Option.iter (fun progress -> progress.Invoke replication)
            replication

        Batches.map options.Machine study.Replications ignore one |> summarize model study options
