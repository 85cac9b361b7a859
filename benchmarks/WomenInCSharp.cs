namespace IndirectInference.Benchmarks;

/// <summary>
/// The simulator of women-2017 in C#, operation for operation, to time one language against the other.
/// </summary>
internal static class WomenInCSharp
{
    /// <summary>A model with the parameters and statistics of the F# one.</summary>
    public static Model Like(Model original) => Indirect.Define("women-2017 in C#", m =>
        {
            var all = original
                .Parameters.Select(p => (p.Name, Value: m.Parameter(p.Name, p.Start, p.Lower, p.Upper)))
                .ToArray();
            Real[] Of(string equation) =>
                [.. all.Where(p => p.Name.StartsWith(equation + '.', StringComparison.Ordinal)).Select(p => p.Value)];
            var p = new Parameters(
                Of("marry"),
                Of("divorce"),
                Of("find_job"),
                Of("leave_job"),
                Of("birth"),
                Of("learning"),
                Of("wage"),
                Of("capital"),
                Of("noise")[0]
            );
            m.Panel("exper");
            var (educ, working) = (m.Covariate("educ"), m.Indicator("working"));
            var columns = new Columns(
                educ,
                working,
                m.Indicator("married"),
                m.Outcome("log_wage", working),
                m.Count("kids"),
                m.Count("kids_under_7"),
                m.Count("kids_under_18"),
                m.Outcome("age_spread")
            );
            m.Match([.. original.Auxiliaries]);
            return life => new Woman(p, columns, life).Live();
        });

    /// <summary>A hazard's parameters are education, type, its own terms, and three bands of experience.</summary>
    private sealed record Parameters(
        Real[] Marry,
        Real[] Divorce,
        Real[] Find,
        Real[] Leave,
        Real[] Birth,
        Real[] Learning,
        Real[] Wage,
        Real[] Capital,
        Real Sigma
    );

    private sealed record Columns(
        Covariate Educ,
        Outcome Working,
        Outcome Married,
        Outcome LogWage,
        Outcome Kids,
        Outcome Under7,
        Outcome Under18,
        Outcome Spread
    );

    private sealed class Woman(Parameters p, Columns columns, Life life)
    {
        private const int MostChildren = 16;

        private readonly double educ = life[columns.Educ] - 12;
        private readonly double nu = life.Normal("type");
        private double[] born = [];
        private int kids,
            over7,
            over18,
            youngest,
            band;
        private bool working,
            married;
        private Real capital;
        private double since;
        private Real ability,
            learningSingle,
            learningMarried,
            marry,
            divorce,
            find,
            leave,
            bear;

        public void Live()
        {
            ability = p.Wage[0] * educ + p.Wage[1] * nu;
            learningSingle = p.Learning[0] + p.Learning[1] * educ;
            learningMarried = learningSingle + p.Learning[2];
            EnterBand(0);
            var (last, time, wave) = (life.LastTime, 0.0, 0);
            var (work, marriage, birth) = (WorkRate(), MarriageRate(), BirthIndex());
            while (wave < life.Interviews)
            {
                var bandEnds = band < 2 ? 10.0 * (band + 1) : double.PositiveInfinity;
                var births = kids < MostChildren ? Real.Exp(birth + p.Birth[8] * youngest) : Real.Zero;
                var until = double.MinNative(last, double.MinNative(bandEnds, NextBirthday()));
                var next = life.NextEvent(
                    time,
                    until,
                    new("work", work),
                    new("marriage", marriage),
                    new("birth", births)
                );
                time = next.Time;
                while (wave < life.Interviews && life.Time(wave) <= time)
                {
                    Interview(wave++);
                }

                Move(next, bandEnds);
                if (Age(time) || next.Happened || time == bandEnds)
                {
                    (work, birth) = (WorkRate(), BirthIndex());
                    marriage = next.Index == 0 ? marriage : MarriageRate();
                }
            }
        }

        private void Move(Arrival next, double bandEnds)
        {
            if (next.Index == 0 || (next.Index == 1 && working))
            {
                (capital, since) = (CapitalAt(next.Time), next.Time);
            }

            switch (next.Index)
            {
                case 0:
                    working = !working;
                    break;
                case 1:
                    married = !married;
                    break;
                case 2:
                    Array.Resize(ref born, kids < born.Length ? born.Length : 2 * kids + 4);
                    (born[kids++], youngest) = (next.Time, 0);
                    break;
                case < 0 when next.Time == bandEnds:
                    EnterBand(band + 1);
                    break;
            }
        }

        private double NextBirthday() =>
            double.MinNative(
                kids == 0 ? double.PositiveInfinity : born[kids - 1] + (youngest + 1),
                double.MinNative(
                    over7 < kids ? born[over7] + 7 : double.PositiveInfinity,
                    over18 < kids ? born[over18] + 18 : double.PositiveInfinity
                )
            );

        private bool Age(double time)
        {
            var before = over7 + over18;
            youngest += kids > 0 && time >= born[kids - 1] + (youngest + 1) ? 1 : 0;
            over7 += over7 < kids && time >= born[over7] + 7 ? 1 : 0;
            over18 += over18 < kids && time >= born[over18] + 18 ? 1 : 0;
            return over7 + over18 > before;
        }

        private Real Index(Real[] b) => b[0] * educ + b[1] * nu + b[b.Length - 3 + band];

        private void EnterBand(int next)
        {
            band = next;
            (marry, divorce, find, leave, bear) = (
                Index(p.Marry),
                Index(p.Divorce),
                Index(p.Find),
                Index(p.Leave),
                Index(p.Birth)
            );
        }

        private Real WorkRate()
        {
            var b = working ? p.Leave : p.Find;
            var x = working ? leave : find;
            x = married ? x + b[2] : x;
            x = kids > over18 ? x + b[3] * (kids - over18) : x;
            return Real.Exp(kids > over7 ? x + b[4] * (kids - over7) + (working ? Real.Zero : b[5]) : x);
        }

        private Real MarriageRate() => Real.Exp(married ? divorce + p.Divorce[2] * (kids - over18) : marry);

        private Real BirthIndex()
        {
            var x = bear + (married ? p.Birth[2] : Real.Zero) + (working ? p.Birth[3] : Real.Zero);
            return kids == 0 ? x : x + p.Birth[3 + Math.Min(kids, 3)] + p.Birth[7] * (kids * educ);
        }

        private Real CapitalAt(double time)
        {
            var span = time - since;
            if (!working)
            {
                return capital * Real.Exp(p.Capital[0] * -span);
            }

            var learning = married ? learningMarried : learningSingle;
            var effort = Real.Exp(learning - p.Capital[1] * since) * Real.ExpRel(p.Capital[1] * -span) * span;
            return p.Capital[2] - (p.Capital[2] - capital) * Real.Exp(-effort);
        }

        private void Interview(int wave)
        {
            var noise = life.Normal("wage");
            life.Record(columns.Working, wave, working);
            life.Record(columns.Married, wave, married);
            life.Record(columns.Kids, wave, kids);
            life.Record(columns.Under7, wave, kids - over7);
            life.Record(columns.Under18, wave, kids - over18);
            life.Record(columns.Spread, wave, kids == 0 ? 0 : born[kids - 1] - born[0]);
            if (working)
            {
                var (now, w) = (CapitalAt(life.Time(wave)), p.Wage);
                var offer = ability + now + (married ? w[2] : Real.Zero);
                offer = kids > over18 ? offer + w[3] * (kids - over18) + w[4] * (kids - over7) : offer;
                life.Record(columns.LogWage, wave, offer + p.Sigma * noise);
            }
        }
    }
}
