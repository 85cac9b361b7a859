/// The two-factor model of Sauer and Taber (2021), as section C.2 of its supplement describes it.
module internal IndirectInference.Papers.Women2021

open System
open IndirectInference
open IndirectInference.Papers.Parameters2021

/// The columns of the panel, with those that the 2017 model lacks.
[<NoEquality; NoComparison>]
type Panel = { Columns: Columns; Divorced: Outcome; Ages: Outcome[] }

/// One woman's life, from the end of her schooling to her last interview.
[<Sealed>]
type private Woman(p: Parameters, panel: Panel, experiments: Experiments, life: Life) =
    let educ, first, second = life[panel.Columns.Educ] - 12.0, life.Normal "ability", life.Normal "taste"
    let own (loadings: Loadings) : Real =
        loadings.Educ * educ + loadings.First * first + loadings.Second * second
    let marry, divorce, birth = own p.Marry.Loadings, own p.Divorce.Loadings, own p.Birth.Loadings
    let findJob, leaveJob = own p.FindJob.Loadings, own p.LeaveJob.Loadings
    let wage = p.WageConst + own p.Wage
    let whenSingle, whenMarried = p.Production educ false, p.Production educ true
    let latents =
        if life.Keeps experiments.Capital then
            Latents(experiments, life, educ, p.Production)
        else
            null
    let children = Children()
    let mutable working = life.Logit("initial work", p.InitialWork.Const + own p.InitialWork.Slopes).Happened
    let mutable married = false
    let mutable divorced = false

    // Human capital was `capital` at the time `since`. She has kept her job and marital state since then.
    let mutable capital = Real.Zero
    let mutable since = 0.0

    // The log hazards, but for experience and the youngest child's age.
    let workIndex () : Real =
        let terms = if working then p.LeaveJob.Terms else p.FindJob.Terms
        (if working then leaveJob else findJob)
        + (if married then terms[0] else Real.Zero)
        + terms[1] * float children.Under7

    let marriageIndex () : Real =
        if married then divorce
        elif divorced then marry + p.Marry.Terms[0]
        else marry

    let birthIndex () : Real =
        let terms = p.Birth.Terms
        let x = birth + (if married then terms[0] else Real.Zero) + (if working then terms[1] else Real.Zero)
        if children.Count = 0 then
            x
        else
            x + terms[1 + min children.Count 3] + terms[5] * (float children.Count * educ)

    let capitalAt (time: float) : Real =
        let f = if married then whenMarried else whenSingle
        if working then
            Capital.atWork f.Learning f.Ceiling f.Aging since (time - since) capital
        else
            Capital.atHome f.Depreciation (time - since) capital

    let endSpell (time: float) : unit =
        capital <- capitalAt time
        since <- time

        if not (isNull latents) then
            latents.EndSpell(time, working, married)

    /// Every birth takes one number from the stream, so that a counterfactual's births meet the same ones.
    let leavesAtBirth () : bool =
        if working && experiments.ChildrenAffectWork then
            life.Logit("leave at birth", p.LeaveAtBirth.Const + own p.LeaveAtBirth.Slopes).Happened
        else
            life.Uniform "leave at birth" |> ignore
            false

    let interview (wave: int) : unit =
        let noise, time = life.Normal "wage", life.Time wave
        panel.Columns.Record(life, wave, working, married, children)
        life.Record(panel.Divorced, wave, divorced)

        for age in 0 .. panel.Ages.Length - 1 do
            life.Record(panel.Ages[age], wave, float (children.Aged(age, time)))

        if working || not (isNull latents) then
            let now, w = capitalAt time, p.WageTerms
            let family =
                (if married then w[0] else Real.Zero) + w[1] * float children.Under18 + w[2] * float children.Under7
            let offer = wage + family + now
            life.Record(panel.Columns.LogWage, wave, offer + p.Sigma * noise)

            if not (isNull latents) then
                latents.Record(wave, working, married, now, offer)

    member _.Live() : unit =
        let last = life.LastTime
        let mutable time, wave, year = 0.0, 0, 0
        let mutable work, marriage, fertility = workIndex (), marriageIndex (), birthIndex ()

        while wave < life.Interviews do
            let yearEnds = if year < LastYear then float (year + 1) else infinity
            let until = Double.MinNative(last, Double.MinNative(yearEnds, children.NextChange))
            let jobs = Real.Exp(work + (if working then p.LeaveJob else p.FindJob).Years[year])
            let unions = Real.Exp(marriage + (if married then p.Divorce else p.Marry).Years[year])
            let births =
                if children.MayGrow then
                    Real.Exp(fertility + p.Birth.Years[year] + p.Birth.Terms[6] * float children.Youngest)
                else
                    Real.Zero
            let next =
                life.NextEvent(time, until, Hazard("work", jobs), Hazard("marriage", unions), Hazard("birth", births))
            time <- next.Time

            while wave < life.Interviews && life.Time wave <= time do
                interview wave
                wave <- wave + 1

            match next.Index with
            | 0 ->
                endSpell time
                working <- not working
            | 1 ->
                endSpell time
                divorced <- married
                married <- not married
            | 2 ->
                children.Add time

                if leavesAtBirth () then
                    endSpell time
                    working <- false
            | _ -> year <- if time = yearEnds then year + 1 else year

            if children.Age time || next.Happened then
                work <- workIndex ()
                marriage <- marriageIndex ()
                fertility <- birthIndex ()

let define (m: ModelBuilder) : Life -> unit =
    m.Describe
        "The women's model with two factors, divorce, splines and leaving work at a birth (Sauer and Taber 2021)."
    let panel =
        {
            Columns = Columns m
            Divorced = m.Indicator "divorced"
            Ages = WomenData.ageColumns |> Seq.map m.Count |> Seq.toArray
        }
    let experiments = Experiments m
    let p = declare m experiments
    m.Clean WomenData.clean2021
    let shared = SharedStatistics m
    m.Match(Statistics2021.auxiliaries shared)

    let description = "Whether statistics are added for the parameters that the supplement's barely move"

    if m.Option("added", description, "yes", "no") = "yes" then
        m.Match(Statistics2021.additions shared)

    fun life -> Woman(p, panel, experiments, life).Live()
