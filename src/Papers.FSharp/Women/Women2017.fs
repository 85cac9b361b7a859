/// Sauer and Taber's (2017) model of women's work, marriage, births and wages, in continuous time (section 6).
module internal IndirectInference.Papers.Women2017

open System
open IndirectInference
open IndirectInference.Papers.Parameters2017

let inline private learning (p: Parameters) (educ: float) (married: bool) : Real =
    p.Learning[0] + p.Learning[1] * educ + (if married then p.Learning[2] else Real.Zero)

let private production (p: Parameters) (educ: float) (married: bool) : Production =
    {
        Learning = learning p educ married
        Ceiling = p.Ceiling
        Aging = p.Aging
        Depreciation = p.Depreciation
    }

let inline private level (equation: Equation) (educ: float) (nu: float) (band: int) : Real =
    equation.Educ * educ + equation.Nu * nu + equation.Bands[band]

/// A woman's log hazards in one band of experience, before the terms of her family and her job.
[<Sealed>]
type private Levels(p: Parameters, educ: float, nu: float, band: int) =
    member val Marry: Real = level p.Marry educ nu band
    member val Divorce: Real = level p.Divorce educ nu band
    member val FindJob: Real = level p.FindJob educ nu band
    member val LeaveJob: Real = level p.LeaveJob educ nu band
    member val Birth: Real = level p.Birth educ nu band

/// One woman's life, from the end of her schooling to her last interview.
[<Sealed>]
type private Woman(p: Parameters, columns: Columns, experiments: Experiments, life: Life) =
    let educ, nu = life[columns.Educ] - 12.0, life.Normal "type"
    let latents =
        if life.Keeps experiments.Capital then
            Latents(experiments, life, educ, production p)
        else
            null
    let children = Children()
    let mutable working = false
    let mutable married = false
    let mutable band = 0

    // Human capital was `capital` at the time `since`. She has kept her job and marital state since then.
    let mutable capital = Real.Zero
    let mutable since = 0.0

    // What her family and her job leave unchanged. The hazards' levels last until her next band of experience.
    let ability = p.Wage[0] * educ + p.Wage[1] * nu
    let learningSingle = learning p educ false
    let learningMarried = learningSingle + p.Learning[2]
    let mutable levels = Levels(p, educ, nu, 0)

    let workRate () : Real =
        let equation = if working then p.LeaveJob else p.FindJob
        let mutable x = if working then levels.LeaveJob else levels.FindJob

        if married then
            x <- x + equation.Terms[0]

        if children.Under18 > 0 then
            x <- x + equation.Terms[1] * float children.Under18

        if children.Under7 > 0 then
            x <- x + equation.Terms[2] * float children.Under7 + (if working then Real.Zero else equation.Terms[3])

        Real.Exp x

    let marriageRate () : Real =
        Real.Exp(
            if married then
                levels.Divorce + p.Divorce.Terms[0] * float children.Under18
            else
                levels.Marry
        )

    /// The log hazard of a birth, but for the youngest child's age.
    let birthIndex () : Real =
        let terms = p.Birth.Terms
        let x = levels.Birth + (if married then terms[0] else Real.Zero) + (if working then terms[1] else Real.Zero)
        if children.Count = 0 then
            x
        else
            x + terms[1 + min children.Count 3] + terms[5] * (float children.Count * educ)

    /// At work, human capital closes on its ceiling at a rate that fades with age. At home it depreciates.
    let capitalAt (time: float) : Real =
        if working then
            Capital.atWork
                (if married then learningMarried else learningSingle)
                p.Ceiling
                p.Aging
                since
                (time - since)
                capital
        else
            Capital.atHome p.Depreciation (time - since) capital

    let interview (wave: int) : unit =
        let noise = life.Normal "wage"
        columns.Record(life, wave, working, married, children)

        if working || not (isNull latents) then
            let now, w = capitalAt (life.Time wave), p.Wage
            let mutable offer = ability + now + (if married then w[2] else Real.Zero)

            if children.Under18 > 0 then
                offer <- offer + w[3] * float children.Under18 + w[4] * float children.Under7

            life.Record(columns.LogWage, wave, offer + p.Sigma * noise)

            if not (isNull latents) then
                latents.Record(wave, working, married, now, offer)

    member _.Live() : unit =
        let last = life.LastTime
        let mutable time, wave = 0.0, 0
        let mutable work, marriage, birth = workRate (), marriageRate (), birthIndex ()

        while wave < life.Interviews do
            let bandEnds = if band < 2 then 10.0 * float (band + 1) else infinity
            let until = Double.MinNative(last, Double.MinNative(bandEnds, children.NextChange))
            let births =
                if children.MayGrow then
                    Real.Exp(birth + p.Birth.Terms[6] * float children.Youngest)
                else
                    Real.Zero
            let next =
                life.NextEvent(time, until, Hazard("work", work), Hazard("marriage", marriage), Hazard("birth", births))
            time <- next.Time

            while wave < life.Interviews && life.Time wave <= time do
                interview wave
                wave <- wave + 1

            if next.Index = 0 || next.Index = 1 && working then
                capital <- capitalAt time
                since <- time

                if not (isNull latents) then
                    latents.EndSpell(time, working, married)

            match next.Index with
            | 0 -> working <- not working
            | 1 -> married <- not married
            | 2 -> children.Add time
            | _ when time = bandEnds ->
                band <- band + 1
                levels <- Levels(p, educ, nu, band)
            | _ -> ()

            if children.Age time || next.Happened || time = bandEnds then
                work <- workRate ()
                birth <- birthIndex ()

                if next.Index <> 0 then
                    marriage <- marriageRate ()

let define (m: ModelBuilder) : Life -> unit =
    m.Describe "Women's work, marriage, births and wages in continuous time (Sauer and Taber 2017, section 6)."
    let columns, experiments = Columns m, Experiments m
    m.Clean WomenData.clean
    m.Match(Statistics2017.auxiliaries (SharedStatistics m))

    if m.Option("means", "Whether the means of the paper's Table 1 are statistics too", "no", "yes") = "yes" then
        m.Match(Statistics2017.means ())

    let free =
        m.Option("free", "The parameters that a fit moves: all, or the three doubtful birth terms", "all", "doubtful")
    let p = declare m experiments (free = "doubtful")
    fun life -> Woman(p, columns, experiments, life).Live()
