namespace IndirectInference

open System
open IndirectInference.Errors
open IndirectInference.Numerics
open IndirectInference.Optimization

/// Everything that a search needs.
[<NoEquality; NoComparison>]
type internal Problem =
    {
        Model: Model
        Options: FitOptions
        Space: Space
        Target: Target
        Distance: Distance
        Preconditioner: Preconditioner
        Binding: Binding
        /// The simulator's side, unless the model predicts its statistics.
        Simulated: Simulated option
        /// The auxiliary model on the data or, for targets, on one simulation of the design.
        Observed: Observed option
        /// Whether the target comes from the panel that the lives are simulated for.
        Paired: bool
        /// Whether its statistics only give the pilot estimate, from which others are learned.
        Learns: bool
        Learned: LearnedRun option
    }

    /// The auxiliary model on the data, unless the targets were published.
    member this.Microdata: Observed option = this.Observed |> Option.filter _.Scheme.Origin.IsMicrodata

    /// Whether the statistics' covariance must come from the model's own series. Learning cares only for their sums,
    /// and may spread them over time in a way that no kernel follows.
    member this.NeedsWholeSeries: bool =
        this.Observed
        |> Option.exists (fun each ->
            each.Scheme.Dependence.IsSeries && each.Plan.Estimators |> Array.exists _.Kind.IsLearned)

    /// A fresh draw of this many blocks, with the method's final smoothing.
    member this.Draw(key: uint64, blocks: int) : Draw =
        let smooth = this.Options.Method = Method.Smooth

        {
            Key = key
            Blocks = blocks
            At = None
            Near = [||]
            Quick = false
            Whitening = if this.Options.FixesDifferenceStep then None else Some this.Preconditioner.Whitening
            Slopes = None
            Bandwidth = if smooth then this.Options.Bandwidth else 0.0
            Corrected = smooth && this.Options.CorrectBias
        }

    /// The parameters at which the options say to draw all lives, if they do.
    member this.DrawingPoint: float[] option =
        if this.Options.DrawAt.Count > 0 then
            Some(this.Model.Override(this.Space.Values, this.Options.DrawAt))
        else
            None

    member this.Key(purpose: Purpose, label: string) : uint64 =
        Keys.extend (Keys.root this.Options.Seed purpose) (Keys.ofName label)

    /// The blocks that hold about this many lives, or this many rows if that is fewer.
    member this.Blocks(lives: float, rows: float) : int =
        let binding = this.Binding
        let copies =
            if binding.IsExact then
                0.0
            else
                min (lives / float binding.People) (rows / float binding.Rows)
        let whole = copies >= 1.0 || this.Options.AverageCopies
        int (
            min
                2e9
                (if whole then
                     ceil (copies - 1e-9) * float binding.Chunks
                 else
                     ceil (copies * float binding.Chunks - 1e-9))
        )

/// Where a problem's learned statistics came from.
and [<NoEquality; NoComparison>] internal LearnedRun =
    {
        Pilot: Problem
        /// The problem with features that the statistics leave out, for the test of fit.
        Tested: Lazy<Problem>
        /// The covariance of the statistics' gap between one set of lives to learn on and another.
        Spread: Matrix
        /// By how many standard errors a point is from where the statistics were learned, if that is too many.
        Unsettled: float[] -> float option
        /// If the data are far off: the features' gap as a multiple of what chance gives, and the copies that were
        /// learned on. The gap magnifies their noise, so a search gains nothing from more.
        FarOff: (float * float) option
    }

module internal Problem =
    /// The people of the model's own survey, where targets come without a design.
    [<Literal>]
    let SurveyPeople: int = 20_000

    /// Runs the first simulations of a fit, and says so if they fail.
    let atStart (work: unit -> 'T) : 'T =
        try
            work ()
        with :? InfeasibleException as error ->
            refuse $"The model fails at its starting values. {error.Message}"

    /// Runs work at the start or, if the model fails there, at another.
    let nearStart (space: Space) (work: float[] -> 'T) : 'T =
        atStart (fun () -> Restarts.firstFeasible Settings.Default space.Region space.Start work)

    let private assemble
        (given: Model)
        (options: FitOptions)
        (space: Space)
        (observed: Observed option)
        (paired: bool)
        (whole: Target)
        : Problem =
        let learns = observed |> Option.exists _.Plan.Compiled.Learning.IsSome
        let isPilot = learns && not (observed.Value.Plan.Estimators |> Array.exists _.Kind.IsLearned)
        let weighing = if isPilot then options.Unweighted() else options
        let model, target = given.On options.Machine, Weighting.usable weighing whole

        // A model's own estimator does not use the statistics.
        let own = not (isNull given.Declared.Estimator) && observed |> Option.exists _.Scheme.Origin.IsMicrodata

        // Learned statistics are fewer than the parameters only where the data cannot identify those.
        if target.Names.Length < (if learns || own then 1 else max 1 space.Size) then
            let counts =
                $"""{counted target.Names.Length "usable statistic"} for {counted space.Size "free parameter"}"""
            refuse (
                String.Join(
                    " ",
                    $"The fit has {counts}, and needs at least as many statistics. Match more, or fix some parameters."
                    :: Diagnostic.messages target.Warnings
                )
            )

        let statistics (observed: Observed) = observed.Named target.Names
        let ties = observed |> Option.fold (fun _ each -> Observed.ties each target.Names) []
        let predicts = model.Declared.Predictions.Count > 0

        if options.Metric <> Metric.Wald && (predicts || not paired) then
            refuse "The score and likelihood-ratio metrics need microdata and a simulator. Use the Wald metric."

        if options.Weights = Weights.Simulated && (predicts || not paired) then
            refuse "The weights 'simulated' need microdata and a simulator. Use the weights 'diagonal'."

        let simulated =
            if predicts then
                None
            else
                Some(Simulated(model, space, options, observed.Value, statistics observed.Value, paired))

        {
            Model = model
            Options = options
            Space = space
            Target = { target with Warnings = target.Warnings @ ties }
            Distance =
                if options.Metric = Metric.LikelihoodRatio then
                    LikelihoodRatio.distance observed.Value (statistics observed.Value) target
                else
                    Weighting.distance weighing target target.Covariance
            Preconditioner = Preconditioner.create target (observed |> Option.map (fun each -> each, statistics each))
            Binding =
                simulated
                |> Option.map _.Binding
                |> Option.defaultWith (fun () -> Predicted.binding model space target.Names)
            Simulated = simulated
            Observed = observed
            Paired = paired && not predicts
            Learns = learns
            Learned = None
        }

    let ofObserved (model: Model) (options: FitOptions) (observed: Observed) : Problem =
        let target, predicted = Target.ofObserved observed |> Target.withEmptyCells observed, Predicted.names model
        let unmatched = Array.except predicted target.Names

        if predicted.Length = 0 || unmatched.Length = 0 then
            target
        else
            Target.pick
                (Vec.where target.Names.Length (fun k -> Array.contains target.Names[k] predicted))
                [ Diagnose.leftOut "the model does not predict it" unmatched ]
                target
        |> assemble model options (Space.create model options) (Some observed) true

    let private ofTargets (model: Model) (options: FitOptions) (targets: Targets) : Problem =
        let space, target, source = Space.create model options, PublishedTarget.ofTargets targets, targets.Values.Source

        match Predicted.names model with
        | [||] ->
            let design =
                targets.Design
                |> Option.defaultWith (fun () ->
                    Survey.design model SurveyPeople (Keys.root options.Seed Purpose.Survey))
            let pilot =
                nearStart space (fun point ->
                    Survey.simulate
                        options.Machine
                        model
                        (space.Expand point)
                        design
                        (Keys.root options.Seed Purpose.Check)
                        false)
            let observed =
                Observed.ofPeople model options (if targets.Design.IsSome then Origin.Design else Origin.Survey) pilot
            PublishedTarget.checkMeaning source observed target
            let own = observed.Statistics |> Seq.map (fun each -> each.Name, each.Scale) |> dict
            let known =
                PublishedTarget.restrict source (observed.Candidates |> Array.map _.Name) (Seq.toArray own.Keys) target

            { known with
                Scales = known.Names |> Array.map (fun name -> own[name])
                Warnings = Diagnose.data pilot.Notes @ known.Warnings
            }
            |> assemble model options space (Some observed) false
        | predicted ->
            PublishedTarget.restrict source predicted predicted target
            |> assemble model options space None false

    let create (given: Model) (options: FitOptions) (evidence: Evidence) : Problem =
        options.Validate()
        options.Suit given

        match evidence with
        | Evidence.Data table ->
            let model = FactorLevels.ofTable table given
            Space.create model options |> ignore
            ofObserved model options (Observed.ofTable model options table)
        | Evidence.Published targets -> ofTargets (FactorLevels.ofDesign targets.Design given) options targets
