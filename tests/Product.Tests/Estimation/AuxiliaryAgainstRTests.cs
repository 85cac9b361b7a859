namespace IndirectInference.Tests;

/// <summary>
/// Each auxiliary estimator on the NLSY79 women, against the coefficients and standard errors, in pairs, that
/// auxiliary.R prints.
/// </summary>
public sealed class AuxiliaryAgainstRTests
{
    /// <summary>R takes spare moments to hold exactly. Our errors keep the terms that vanish only if they do.</summary>
    private const double Overidentified = 0.02;

    /// <summary>The rows that a quantile fits exactly may have any residual within the kink.</summary>
    private const double Kinked = 1e-3;

    private static readonly Lazy<Table> Women = new(() =>
    {
        var table = DataFile.Read(Needs.Shared("data/nlsy79/nlsy79_women.csv"));
        return table.With(Column.OfNumbers("w", table.Numbers("id").Select(id => 1 + id % 3)));
    });

    // R: lm(log_wage ~ educ + exper + I(exper^2) + married), vcovCL
    [SkippableFact]
    public void LeastSquares() =>
        Matches(
            Auxiliary.Regression("r", "log_wage ~ educ + exper + exper^2 + married"),
            [
                0.19011721557,
                0.0301769117,
                0.093106705933,
                0.00211480122,
                0.045957234106,
                0.00177361888,
                -0.0012556929278,
                8.76022728e-05,
                0.016869224814,
                0.00793601746,
            ]
        );

    // R: lm(log_wage ~ educ * married + factor(race)), vcovCL
    [SkippableFact]
    public void DummiesOfTextAndInteractions() =>
        Matches(
            Auxiliary.Regression("r", "log_wage ~ educ + married + i(race) + educ:married"),
            [
                0.59643841919,
                0.0351261346,
                0.076842054231,
                0.00251914779,
                -0.064839588967,
                0.0455302287,
                0.11094697766,
                0.0149738165,
                0.07698094344,
                0.0112966391,
                0.0090957690782,
                0.00336962289,
            ]
        );

    // R: lm(log_wage ~ educ + exper, weights = 1 + id %% 3), vcovCL
    [SkippableFact]
    public void SamplingWeights() =>
        Matches(
            Auxiliary.Regression("r", "log_wage ~ educ + exper"),
            [0.24721919409, 0.0321590587, 0.09523321314, 0.00229469408, 0.02186370284, 0.00063819184],
            new() { SamplingWeights = "w" }
        );

    // R: lm(log_wage ~ educ + exper), vcovCL(cluster = ~sample_id)
    [SkippableFact]
    public void Clusters() =>
        Matches(
            Auxiliary.Regression("r", "log_wage ~ educ + exper"),
            [0.25475809083, 0.0459842694, 0.094857074335, 0.00377117302, 0.021659533996, 0.000796537271],
            new() { Cluster = "sample_id" }
        );

    // R: lm on variables less their person means, vcovCL
    [SkippableFact]
    public void PersonEffects() =>
        Matches(
            Auxiliary.Regression("r", "log_wage ~ exper + married | id"),
            [0.025716482909, 0.000563912268, 0.019805451388, 0.00610335351]
        );

    // R: glm(working ~ educ + married + kids_0_2, binomial), vcovCL
    [SkippableFact]
    public void Logit() =>
        Matches(
            Auxiliary.Logit("r", "working ~ educ + married + kids_0_2"),
            [
                -2.151877331,
                0.109523374,
                0.2324209326,
                0.00827440582,
                0.1821113896,
                0.0315740401,
                -0.9433355133,
                0.0204706817,
            ]
        );

    // R: glm(..., binomial("probit")), estfun, with the observed information
    [SkippableFact]
    public void Probit() =>
        Matches(
            Auxiliary.Probit("r", "working ~ educ + married + kids_0_2"),
            [
                -1.2300826576,
                0.0630984006,
                0.1353960284,
                0.00468851795,
                0.10506035123,
                0.0189232436,
                -0.57153002599,
                0.0122631241,
            ]
        );

    // R: glm(kids_ever ~ educ + exper, poisson), vcovCL
    [SkippableFact]
    public void OwnObjective() =>
        Matches(
            Auxiliary.Objective(
                "r",
                [("const", 0), ("educ", 0), ("exper", 0)],
                ["kids_ever", "educ", "exper"],
                (b, x) => Real.Exp(b[0] + b[1] * x[1] + b[2] * x[2]) - x[0] * (b[0] + b[1] * x[1] + b[2] * x[2])
            ),
            [-0.20731956383, 0.0666729247, -0.029203859097, 0.0049353625, 0.078825869694, 0.0010100166]
        );

    // R: AER::ivreg(log_wage ~ exper + married | exper + kids_0_2), vcovCL
    [SkippableFact]
    public void Instruments() =>
        Matches(
            Auxiliary.Regression("r", "log_wage ~ exper | married ~ kids_0_2"),
            [1.6642099332, 0.0104948759, 0.010214325097, 0.000842732623, -0.042642171544, 0.0262493829]
        );

    // R: the same ivreg
    [SkippableFact]
    public void OwnMoments() =>
        Matches(
            Gmm("kids_0_2"),
            [1.6642099332, 0.0104948759, 0.010214325097, 0.000842732623, -0.042642171544, 0.0262493829]
        );

    // R: AER::ivreg(log_wage ~ exper + married | exper + kids_0_2 + kids_0), vcovCL
    [SkippableFact]
    public void SpareInstruments() =>
        Matches(
            Auxiliary.Regression("r", "log_wage ~ exper | married ~ kids_0_2 + kids_0"),
            [1.6610975989, 0.0104540936, 0.010042547086, 0.000841780309, -0.033061740424, 0.026136013],
            errors: Overidentified
        );

    // R: gmm::gmm with wmatrix = "ident", and again with weightsMatrix from its residuals
    [SkippableFact]
    public void SpareMoments() =>
        Matches(
            Gmm("kids_0_2", "kids_0"),
            [1.6618351985, 0.0104631955, 0.010138418594, 0.000842116978, -0.036385782013, 0.0261680568],
            errors: Overidentified
        );

    // R: quantreg::rq(log_wage ~ educ + exper, 0.25), with Hinv of summary(se = "ker")
    [SkippableFact]
    public void QuantileRegression() =>
        Matches(
            Auxiliary.QuantileRegression("r", "log_wage ~ educ + exper", 0.25),
            [0.26720273661, 0.0324921905, 0.079103486022, 0.00237924412, 0.012908386662, 0.000644612015],
            values: 1e-6,
            errors: Kinked
        );

    // R: quantreg::rq(I(log_wage + exper / 100) ~ 1, 0.9), with Hinv of summary(se = "ker")
    [SkippableFact]
    public void Quantile() =>
        Matches(
            Auxiliary.Quantile("r", "log_wage + exper / 100", 0.9),
            [2.46912, 0.00856171279],
            values: 1e-6,
            errors: Kinked
        );

    // R: the mean products of resid(lm(cbind(log_wage, married) ~ educ)), vcovCL
    [SkippableFact]
    public void SystemCovariance()
    {
        var found = Describe(Auxiliary.System("r", "log_wage, married ~ educ"), new());
        var names = found.Texts("statistic");
        Assert.Equal(["r.var[log_wage]", "r.cov[log_wage:married]", "r.var[married]"], names[4..]);
        Compare(
            found.Where(row => row is 4 or 5, "not compared"),
            [0.2138447498, 0.00303679735, 0.01757660555, 0.00194997415],
            1e-8,
            1e-6
        );
    }

    // R: lm(log_wage ~ married) on the first 500 wages, NeweyWest(lag = 6, prewhite = FALSE)
    [SkippableFact]
    public void NeweyWest()
    {
        var wages = Women.Value.Numbers("log_wage");
        var series = Women.Value.Where(row => !double.IsNaN(wages[row]), "no wage").Where(row => row < 500, "later");
        var model = Indirect.DefineExact("series", m =>
        {
            m.Series("t");
            m.Match(Auxiliary.Regression("r", "log_wage ~ married"));
        });
        var timed = series.With(Column.OfNumbers("t", Enumerable.Range(0, 500).Select(t => (double)t)));
        Compare(
            model.Describe(timed, new() { Lags = 6 }),
            [1.8856124514, 0.0405808366, 0.20329907127, 0.06239406],
            1e-8,
            1e-6
        );
    }

    private static Auxiliary Gmm(params string[] instruments) =>
        Auxiliary.Moments(
            "r",
            [("const", 0), ("exper", 0), ("married", 0)],
            ["log_wage", "married", "exper", "1", .. instruments],
            (b, x) =>
            {
                var residual = x[0] - b[0] - b[1] * x[2] - b[2] * x[1];
                return [.. x[2..].Select(z => z * residual)];
            }
        );

    private static Table Describe(Auxiliary auxiliary, FitOptions options) =>
        Indirect
            .DefineExact("women", m =>
            {
                m.Panel("exper");
                m.Match(auxiliary);
            })
            .Describe(Women.Value, options);

    private static void Matches(
        Auxiliary auxiliary,
        double[] expected,
        FitOptions? options = null,
        double values = 1e-8,
        double errors = 1e-6
    ) => Compare(Describe(auxiliary, options ?? new()), expected, values, errors);

    private static void Compare(Table found, double[] expected, double values, double errors)
    {
        Assert.Equal(expected.Length / 2, found.RowCount);
        for (var k = 0; k < found.RowCount; k++)
        {
            Assert.Equal(expected[2 * k], found.Numbers("value")[k], values);
            Assert.Equal(1, found.Numbers("std_error")[k] / expected[2 * k + 1], errors);
        }
    }
}
