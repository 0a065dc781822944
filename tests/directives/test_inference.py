"""Expected values are R's, unless they follow from theory."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

DOCTORS = "$import doctors $cycle 50 0 1e-10 $yvar deaths $error p $exposure person_years "
TREND = "$import hurricanes $yvar count "


def test_wald_limits_with_rate_ratios(session):
    printed = session.run(DOCTORS + "$fit age+smoking $interval")
    assert_allclose(
        np.exp([session["%lo"][-1], session["%up"][-1]]), [1.15498387, 1.75942121], 1e-6
    )
    assert "rate ratio" in printed
    assert "1.426 1.155 1.759 SMOKING(smoker)" in " ".join(printed.split())


def test_profile_limits(session):
    session.run(DOCTORS + "$fit age+smoking $interval (profile)")
    assert_allclose(session["%lo"], [-8.31273, 1.11369, 2.28237, 3.00300, 3.33618, 0.14918], 2e-4)
    assert_allclose(session["%up"], [-7.55928, 1.88104, 3.00487, 3.72971, 4.09215, 0.57053], 2e-4)


@pytest.mark.parametrize("options", ["", "(profile)", "(level=0.95)"])
def test_least_squares_limits_use_t(session, options):
    session.run(TREND + f"$fit decade $interval {options}")
    assert_allclose(session["%lo"], [5.181663816, -0.860907201], 1e-5)
    assert_allclose(session["%up"], [10.491063456, 0.133634473], 1e-5)


def test_profile_limit_is_infinite_under_separation(session):
    session.run("$assign y = 0,0,3,4 : x = 1,1,0,0 $yvar y $error p $fit x $interval (profile)")
    assert session["%lo"][1] == -math.inf
    # Given the total of 7, the deviance at log ratio b is 14 log(1 + exp(b)).
    assert session["%up"][1] == pytest.approx(math.log(math.exp(3.841459 / 14) - 1), rel=1e-3)


def test_an_unconverged_fit_has_no_profile(fault):
    assert "did not converge" in fault(DOCTORS + "$cycle 1 $fit age $interval (profile)")


def test_a_perfect_fit_says_why_it_has_no_profile(session):
    printed = session.run("$assign x=1,2,3,4 $calc y=2*x $yvar y $fit x $interval (profile)")
    assert "fits perfectly" in printed


def test_anodev(session):
    session.run(DOCTORS + "$fit age+smoking")
    assert "911.08" in session.run("$anodev")
    assert "893.84" in session.run("$anodev (drop)")
    assert session["%pvals"][1] == pytest.approx(0.0005744, rel=1e-3)
    session.run("$scale pearson $anodev")
    assert_allclose(session["%pvals"], [0.0004354, 0.1082129], 1e-3)


def test_anodev_does_not_drop_a_margin(session):
    session.run(DOCTORS + "$calc a=age $fit a*smoking $anodev (drop)")
    assert len(session["%pvals"]) == 1


def test_anodev_keeps_the_units_of_the_whole_model(session):
    session.run(TREND + "$edit 1 decade NA $fit decade $anodev")
    with_gap = session["%pvals"]
    session.run("$calc w=1-%na(decade) $weight w $fit $fit decade $test")
    assert session["%pval"] == pytest.approx(with_gap[0])


def test_f_test_in_either_order_and_likelihood_ratio_under_ml(session):
    session.run(TREND + "$fit decade $keep line $fit $keep flat $test line flat")
    assert_allclose(
        [session["%stat"], session["%tdf"], session["%pval"]], [2.8436, 1, 0.13022], 1e-4
    )
    assert "Likelihood-ratio" in session.run("$scale ml $fit $fit decade $test")
    assert session["%stat"] == pytest.approx(3.04133677)


@pytest.mark.parametrize(
    ("fits", "df"),
    [
        ("$calc a=age $fit a $fit age", 3),
        ("$fit age $calc lt=%log(person_years) $exposure $fit age+lt", 1),
        ("$fit age-1 $eliminate age $fit smoking", 1),
    ],
)
def test_nesting_is_judged_by_what_the_models_span(session, fits, df):
    session.run(DOCTORS + fits + " $test")
    assert session["%tdf"] == df


@pytest.mark.parametrize(
    ("fits", "words"),
    [
        ("$fit age", "needs two fits"),
        ("$fit age $fit smoking", "not nested"),
        ("$fit age $fit age", "same d.f."),
        ("$calc x=age $fit x $calc x=x*x $fit x+smoking", "not nested"),
        ("$fit age $exposure $fit +smoking", "offsets differ"),
        ("$exposure $fit age $link s $fit +smoking", "links differ"),
        ("$exposure $fit age $error g $link l $fit +smoking", "error distributions differ"),
        ("$fit age $calc deaths=deaths+1 $fit +smoking", "y-variates differ"),
        ("$fit age $edit 1 smoking NA $fit +smoking", "different units (10 and 9)"),
        ("$fit age $keep first $test frist", "did you mean FIRST?"),
    ],
)
def test_tests_that_would_mean_nothing_are_refused(session, fault, fits, words):
    assert words in fault(DOCTORS + fits + " $test")


def test_compare(session):
    printed = session.run(DOCTORS + "$fit age $keep a $fit +smoking $keep b $compare")
    assert "A 23.990 5 -39.529 89.057" in " ".join(printed.split())
    assert "cannot fairly be compared" in session.run(
        "$yvar person_years $fit $keep c $compare a c"
    )


def test_rates(session):
    assert "per 1,000 PERSON_YEARS" in session.run(DOCTORS + "$rates (level=90) smoking")
    ratio = (630 / 142247) / (101 / 39220)
    reach = 1.644854 * math.sqrt(1 / 630 + 1 / 101)
    assert_allclose(session["%rr"], [1, ratio])
    assert_allclose(session["%lo"], [1, ratio * math.exp(-reach)], 1e-6)
    session.run("$exposure $calc lt=%log(person_years) $offset lt $rates")
    assert_allclose(session["%up"], 731 / 181467 * math.exp(1.959964 / math.sqrt(731)), 1e-6)


def test_rates_with_no_events_have_exact_limits(session):
    session.run("$assign y = 7,0 : t = 20,50 : g = 1,2 $factor g 2 $yvar y $exposure t")
    printed = session.run("$rates g")
    assert "no events in G(2)" in printed
    assert "0.07378" in printed
    assert_allclose([session["%lo"][1], session["%up"][1]], [0, 0.277525592])
    session.run("$factor g 2(2) $rates g")
    assert_allclose([session["%lo"][0], session["%up"][0]], [3.6032713, math.inf])


def test_predict_by_least_squares(session):
    session.run(TREND + "$fit decade $predict decade=10")
    reach = 1.959964 * math.hypot(1.33802206, 1.95866374)
    assert_allclose(
        [session[n][0] for n in ("%pfv", "%pvl", "%iup")], [4.2, 1.33802206**2, 4.2 + reach], 1e-6
    )


def test_predict_a_binomial_count(session):
    session.run("$assign x = 1.6907,1.7242,1.7552,1.7842,1.8113,1.8369,1.8610,1.8839")
    session.run("$assign n = 59,60,62,56,63,59,62,60 : r = 6,13,18,28,52,53,61,60")
    assert "probabilities" in session.run("$yvar r $error b n $fit x $predict x=1.8")
    assert session["%pfv"] == pytest.approx(0.724946405, rel=1e-5)
    session.run("$predict x=1.8,2 n=10")
    assert session["%pfv"][0] == pytest.approx(7.24946405, rel=1e-5)
    assert session["%iup"][1] == 10


@pytest.mark.parametrize("values", ["", "age=age smoking=smoking person_years=person_years"])
def test_predicting_the_data_gives_the_fitted_values_though_levels_are_reordered(session, values):
    session.run(DOCTORS + f"$fit age+smoking $levels smoking 'smoker' $predict {values}")
    assert_allclose(session["%pfv"], session["%fv"])


def test_a_factor_labelled_by_value_is_predicted_by_value(session, fault):
    session.run(TREND + "$factor time $fit time $predict time=5")
    assert session["%pfv"] == pytest.approx(2)
    assert "no level '2'" in fault("$predict time=2")


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("age=1", "needs a value for SMOKING"),
        ("age=6 smoking=1", "AGE has no level 6"),
        ("age='old' smoking=1", "no level 'old'"),
        ("age=1,2,3 smoking=1,2", "1 or 3 are needed"),
        ("age=1 smokign=1", "did you mean SMOKING?"),
        ("age=1 smoking=1 person_years=0", "must be positive"),
        ("(level=100) age=1 smoking=1", "between 0 and 100"),
    ],
)
def test_predict_faults(session, fault, values, words):
    assert words in fault(DOCTORS + f"$fit age+smoking $predict {values}")


def test_a_prediction_that_the_data_do_not_determine_is_flagged(session):
    session.run(TREND + "$calc twice=2*decade $fit decade+twice")
    assert "do not determine row 2" in session.run("$predict decade=1 twice=2,5")
