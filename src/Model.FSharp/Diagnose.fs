/// The code, severity and words of each diagnostic. The code that finds a fault calls its function here.
module internal IndirectInference.Diagnose

open System
open IndirectInference.Errors
open IndirectInference.Diagnostic

let private rounded (digits: int) (value: float) : string = show (Math.Round(value, digits))

// The data and the statistics.

/// What reading or cleaning a table left out or took for granted.
let data (notes: string seq) : Diagnostic list = [ for each in notes -> note "data-note" [] each ]

let formulas (notes: string seq) : Diagnostic list = [ for each in notes -> note "formula-note" [] each ]

let leftOut (why: string) (statistics: string[]) : Diagnostic =
    note
        "statistic-left-out"
        statistics
        $"Left out {listed statistics}: {why}. Leave it unmatched, or change its formula."

let noTarget (source: string) (statistics: string[]) : Diagnostic =
    $"""{source} has no value for {counted statistics.Length "statistic"} of the model: {listed statistics}. Add it to match it."""
    |> note "no-target" statistics

let noVariance (statistics: string[]) : Diagnostic =
    $"Left out {listed statistics}: its standard error is 0, so its weight would be infinite. Either its outcome never "
    + "varies in the data, or its regression fits exactly. If the value still says something, use the weights 'identity', "
    + "or give it a standard error."
    |> note "no-variance" statistics

/// Each statistic comes with those that it is a combination of.
let redundant (statistics: (string * string[])[]) : Diagnostic =
    let names, (first, others) = Array.map fst statistics, statistics[0]
    let subject = if names.Length = 1 then "it is" else $"each follows from others, as {first} is"

    $"Left out {listed names}: {subject} a combination of {listed others}, so optimal weights would need the inverse of a "
    + "singular covariance. Use fewer statistics, or diagonal weights."
    |> note "redundant-statistic" names

let notSimulated (reasons: string seq) (statistics: string[]) : Diagnostic =
    String.Join(' ', [ yield! reasons; "More copies may give it." ])
    |> caution "statistic-not-simulated" statistics

let rareEvents (statistics: string[]) : Diagnostic =
    $"The data hold almost no events for {listed statistics}, so its standard error and weight come from its regression's "
    + "pooled variance. To avoid that, merge it with a neighbouring cell."
    |> note "rare-events" statistics

let copiedColumn (columns: string[]) : Diagnostic =
    $"The outcomes in the data depend on {listed columns}, which the model does not declare, so simulations copy it and "
    + "their outcomes ignore it. If it follows from the outcomes, declare it as one and record it. If it is given, make it "
    + "a covariate of the model."
    |> caution "copied-column" columns

let notLearned: Diagnostic =
    "No statistics were learned, since that needs microdata and a model that is fitted by simulation. Its own were used."
    |> note "not-learned" []

let unsettled (errors: float) : Diagnostic =
    $"The estimates are about {rounded 1 errors} standard errors from where the statistics were last learned, so they "
    + "may depend on the start and the seed, and be less precise than they could be. Fit again from these estimates."
    |> caution "learning-unsettled" []

let farOff (misfit: float) : Diagnostic =
    $"The data are far from the model: the gap in its features is {rounded 0 misfit} times what chance gives. Learned "
    + "statistics then bend any parameter that can mimic what the model lacks. Compare the estimates with those from "
    + "statistics of your own, and extend the model or fix the parameters that differ much."
    |> caution "far-from-model" []

let noTargetErrors: Diagnostic =
    "The targets have no standard errors, so the estimates have none. Add the column std_error."
    |> caution "no-target-errors" []

let approximateErrors: Diagnostic =
    "The standard errors are approximate: they take the targets as uncorrelated. Give their covariance to correct that."
    |> caution "approximate-errors" []

let thinCell (statistics: string[]) : Diagnostic =
    $"At most five people or clusters give {listed statistics}, so its standard error and weight come from its regression's "
    + "pooled variance. To avoid that, merge it with a neighbouring cell."
    |> note "thin-cell" statistics

let tiedQuantile (statistics: string[]) : Diagnostic =
    $"Many values are tied at the quantile {listed statistics}, so it moves in steps, and estimates and errors that rest on "
    + "it do not hold. A quantile needs a continuous outcome: match the share below a value instead."
    |> caution "tied-quantile" statistics

let missingTwice (outcomes: string[]) : Diagnostic =
    $"The model leaves {listed outcomes} missing at the estimates but not at the start, so the simulation also lacks it "
    + "wherever the data do, and loses too many rows. Fit again from these estimates, or declare it with observedIf."
    |> unusable "missing-twice" outcomes

/// `units` is "people" or "clusters".
let private tooFew (units: string) (count: float) (names: string[]) (consequence: string) : Diagnostic =
    $"In effect, as few as {rounded 1 count} {units} give {listed names}. {consequence}"
    |> caution "few-clusters" names

let fewClusters (units: string) (widened: bool) (count: float) (names: string[]) : Diagnostic =
    (if widened then
         "The standard errors are widened for that, but hold only if the clusters' shocks are about normal and of one size."
     else
         "The standard errors are likely too small.")
    + $" Only more {units}, or more equal ones, cure that."
    |> tooFew units count names

let fewClustersForMisfit (count: float) (names: string[]) : Diagnostic =
    "That is too few for a rejected model, whose estimates also follow the noise of the weights. The intervals may be too "
    + "short, above all a variance's. Weights that do not come from the data, such as 'identity', have no such noise."
    |> tooFew "clusters" count names

let persistentSeries (widened: bool) (count: float) (names: string[]) : Diagnostic =
    $"The series is so persistent that it holds as few as {rounded 1 count} independent observations of {listed names}. "
    + (if widened then
           "The standard errors are widened for that, but are still too small if it is close to a random walk."
       else
           "Newey and West's standard errors are then too small.")
    + " Use a longer series, or match its changes."
    |> caution "persistent-series" names

let persistentRegressor (count: float) (regressions: string[]) : Diagnostic =
    $"A regressor of {listed regressions} is so persistent that it holds as few as {rounded 1 count} independent "
    + "observations. Its coefficients are then skewed, and intervals that rest on them cover too rarely. Use a longer "
    + "series, or match its changes."
    |> caution "persistent-regressor" regressions

let noFitTest (statistics: int) : Diagnostic =
    $"There is no test of fit: the clusters or periods are too few or too unequal to give the covariance of {statistics} "
    + "statistics. Match fewer, and none that rests on one or two clusters."
    |> caution "no-fit-test" []

// The search and the parameters.

let notConverged (reason: string) (parameters: string[]) : Diagnostic =
    unusable "not-converged" parameters $"The fit did not converge. {reason}"

let wrongDerivative (cause: string) : Diagnostic =
    unusable "wrong-derivative" [] $"A derivative is wrong at the estimates. {cause}"

let failedStarts (failed: int) (starts: int) : Diagnostic =
    $"The model failed from {failed} of the {starts} starts. Bound the parameters to where it works."
    |> note "failed-starts" []

let atBound (parameters: string[]) : Diagnostic =
    $"At a bound, with no standard error: {listed parameters}. The distance still falls that way, so it runs away or the "
    + "bound binds. Fix it there, or widen the bound."
    |> caution "at-bound" parameters

let noEffect (parameters: string[]) : Diagnostic =
    $"Not identified: {listed parameters}. It moves no statistic. Fix it, or match a statistic that it moves."
    |> caution "no-effect" parameters

let runaway (parameters: string[]) : Diagnostic =
    $"Running away, with no standard error: {listed parameters}. Its effect has all but vanished, and going further out "
    + "fits as well. Fix it, or bound it."
    |> caution "runaway" parameters

let notIdentified (parameters: string[]) : Diagnostic =
    $"Not identified: {listed parameters}. Other parameters can stand in for it, or it has run to where its effect is lost "
    + "in the simulation's noise. Fix it, match a statistic that it moves, or use more copies."
    |> caution "not-identified" parameters

let lopsided (parameters: string[]) : Diagnostic =
    $"The statistics bend within two standard errors of {listed parameters}, so its interval is too short on their flat "
    + "side. Use DistanceInterval (--intervals), which needs no standard error."
    |> caution "lopsided-interval" parameters

let upToBound (parameters: string[]) : Diagnostic =
    $"The statistics cannot tell {listed parameters} from a bound, so its standard error is widened until its interval "
    + "reaches that, and is too long on the other side. Use DistanceInterval (--intervals), which needs no standard error."
    |> caution "interval-to-bound" parameters

// The test of fit, the weights and the simulation.

let rejected (statistic: float) (degrees: float) : Diagnostic =
    $"The data reject the model (chi-squared {rounded 1 statistic} on {show degrees} degrees of freedom). The estimates then "
    + "depend on the weights. Compare the statistics to see what it misses."
    |> caution "model-rejected" []

let errorsAssumeModel (remedy: string) : Diagnostic =
    $"The standard errors assume that the model fits, so its misfit may make them wrong. {remedy}"
    |> caution "errors-assume-model" []

let weightsTakenAsKnown: Diagnostic =
    "The standard errors allow for the misfit, but take the targets' own errors as known, and these set the weights. Fit to "
    + "the microdata, or give weights that do not come from the data."
    |> caution "weights-taken-as-known" []

let weightBias (largest: float) (parameters: string[]) : Diagnostic =
    $"The weights' own sampling error moves {listed parameters} by up to {rounded 2 largest} standard errors, so such "
    + "intervals cover too rarely. Use the weights 'simulated'."
    |> caution "weight-bias" parameters

let noisy (parameters: string[]) : Diagnostic =
    $"The simulation's error is over half the standard error for {listed parameters}. Use more copies."
    |> caution "noisy-simulation" parameters

let fewEffectiveLives (share: float) : Diagnostic =
    $"Only {rounded 1 (100.0 * share)}%% of the lives are effective at the estimates. Draw them closer to the estimates."
    |> caution "few-effective-lives" []

let heavyTails: Diagnostic =
    "The weights have heavy tails within a standard error of the estimates, so the Jacobian is noisier than it seems. "
    + "Use more copies, and compare another seed."
    |> caution "heavy-tails" []

// A model's own estimator.

let fromEstimator (message: string) : Diagnostic = caution "estimator-warning" [] message

let unusedSettings (remedy: string) (settings: string[]) : Diagnostic =
    $"The model has its own estimator, so the estimates do not depend on the {listed settings}. {remedy}"
    |> note "unused-settings" settings

let notEstimated (parameters: string[]) : Diagnostic =
    caution "not-estimated" parameters $"The data do not identify {listed parameters}. Fix that, or add data."

let outOfBounds (parameter: string) (value: float) (lower: float, upper: float) : Diagnostic =
    $"'{parameter}' is {show value}, outside the model's bounds of {show lower} to {show upper}. Check that the model holds there."
    |> caution "out-of-bounds" [ parameter ]

let noStatistics (cause: string) : Diagnostic =
    $"The model cannot be simulated at the estimates, so the fit has no statistics or distance. {cause}"
    |> caution "no-statistics" []

// Stored results.

/// A warning from a file that holds only its words.
let stored (message: string) : Diagnostic = caution "stored-warning" [] message

let noCovariance: Diagnostic =
    "The result's file holds no covariance of the estimates, so a function of several of them has no standard error. "
    + "Fit again to get one."
    |> caution "no-covariance" []

// Counterfactuals.

let baseNotConverged: Diagnostic =
    "The fit did not converge, so neither its estimates nor this band can be trusted. Fit again from its estimates."
    |> unusable "base-not-converged" []

let noBand: Diagnostic =
    "The fit has no covariance of its estimates, so the differences have no band. Fit to data, or to targets with errors."
    |> caution "no-band" []

let bandOfNoise: Diagnostic =
    "Every parameter of the fit is fixed, so the band shows only the simulation's error. Free those that are not known."
    |> caution "band-all-fixed" []

let bandApproximate: Diagnostic =
    "The fit's standard errors are approximate, and so is the band. Give the targets' covariance."
    |> caution "band-approximate" []

let bandAtBound (parameters: string[]) : Diagnostic =
    $"The fit ended on a bound of {listed parameters}. The band is only a guide where the difference depends on that. "
    + "Compare a run with another value."
    |> caution "band-at-bound" parameters

let bandUnidentified (parameters: string[]) : Diagnostic =
    $"The fit does not identify {listed parameters}. The band takes that as known, and is too narrow where the difference "
    + "depends on it. Compare a run with another value."
    |> caution "band-not-identified" parameters

let covariateCarried (covariate: string) : Diagnostic =
    $"'{covariate}' changes over time. Where a person has no interview it keeps her latest value, or her first. "
    + "Give a design with every time to set it yourself."
    |> note "covariate-carried" [ covariate ]

let noDifference (outcome: string) (times: float seq) : Diagnostic =
    $"'{outcome}' has no difference at the time {listed (Seq.map show times)}: a world never gives it there. "
    + "Use more lives, or other times."
    |> note "no-difference" [ outcome ]

let sameWorlds: Diagnostic =
    "The two worlds are the same: every difference is zero. Check that the change reaches the model."
    |> caution "same-worlds" []

let bandByDifferences: Diagnostic =
    "The exact derivatives fail near the estimates, as when a scenario branches on the Value of a Real, so the band comes "
    + "from differences, which are noisier. Use more lives to steady it."
    |> note "band-by-differences" []

let weightedDesign (column: string) : Diagnostic =
    $"The design's people count by '{column}', as the fit's did. Remove that column if they already stand for the population."
    |> note "weighted-design" [ column ]

let unrepresentative: Diagnostic =
    "The result comes from version 0.1.0, which kept the people of the first clusters, without their sampling weights. The "
    + "profiles average over those. Give the data as the design, or fit again."
    |> caution "unrepresentative-people" []
