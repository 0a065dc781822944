import numpy as np
import pytest
from numpy.testing import assert_allclose

HURRICANES = "$import hurricanes $yvar count $error p $calc lt=%log(time) $offset lt "
BEETLES = """$assign x = 1.6907,1.7242,1.7552,1.7842,1.8113,1.8369,1.8610,1.8839
$assign n = 59,60,62,56,63,59,62,60 : r = 6,13,18,28,52,53,61,60 $yvar r $error b n """


def test_the_layout_of_a_fit(session):
    session.run(HURRICANES + "$fit")
    assert session.run("$fit +decade $display e").splitlines() == [
        "scaled deviance = 3.4909 (change = -0.5011) at cycle 3",
        "           d.f. = 8      (change = -1)",
        "",
        "          estimate        s.e.     parameter",
        "     1     -0.2911      0.2253     1",
        "     2    -0.03276     0.04634     DECADE",
        "     scale parameter taken as 1.000",
    ]


def test_a_change_is_printed_only_when_a_fitted_model_is_edited(session):
    assert "change" not in session.run(HURRICANES + "$fit $fit decade $offset $fit -decade")


def test_residuals_of_a_migration_table_as_glim_4_printed_them(session):
    printed = session.run(
        "$units 16 $assign y = 118,14,8,12,12,2127,69,110,7,86,2548,88,23,130,107,7712"
        "$calc a=%gl(4,1) : b=%gl(4,4) : w=%ne(a,b) $factor a 4 b 4"
        "$yvar y $error p $weight w $fit a+b $calc %re=%cu(1)<3 $display w"
    )
    assert printed.splitlines()[-3:] == [
        "   unit   observed    fitted   residual",
        "    (1)        118     1.586      0.000",
        "      2         14    11.836      0.629",
    ]


@pytest.mark.parametrize(
    ("link", "deviance"),  # From R.
    [("g", 11.2322), ("logit", 11.2322), ("p", 10.1198), ("c", 3.44644), ("cloglog", 3.44644)],
)
def test_binomial_links(session, link, deviance):
    assert "out of" in session.run(BEETLES + f"$link {link} $fit x $display r")
    assert session["%dv"] == pytest.approx(deviance, rel=1e-5)


@pytest.mark.parametrize(("named", "power"), [("l", 0), ("i", 1), ("r", -1), ("square root", 0.5)])
def test_named_links_are_powers(session, named, power):
    session.run(f"$import hurricanes $yvar count $error g $link {named} $fit decade")
    expected = session["%pe"]
    session.run(f"$link e {power} $fit .")
    assert_allclose(session["%pe"], expected)


def test_a_change_keeps_the_formula_but_voids_the_fit(session, fault):
    session.run(HURRICANES + "$fit decade $offset")
    assert "has changed" in fault("$display e")
    assert "terms = 1 + DECADE" in session.run("$display m")
    assert session["%pl"] == 0


def test_a_fit_keeps_its_own_data(session):
    before = session.run(HURRICANES + "$fit decade") and session.run("$display erg")
    assert session.run("$calc count=0 : decade=1 : lt=9 $delete time $display erg") == before


def test_error_warns_when_it_drops_an_untried_link(session):
    assert "reset the square root link" in session.run(HURRICANES + "$link s $error p")
    assert "--" not in session.run("$link s $fit $error p $link l $error p")


def test_scale(session):
    session.run(HURRICANES + "$fit decade")
    deviance, errors, pearson = session["%dv"], session["%se"], session["%x2"]
    assert "scaled deviance" in session.run("$scale 4 $fit .")
    assert_allclose([session["%dv"], *session["%se"]], [deviance / 4, *2 * errors])
    session.run("$scale pearson")
    assert_allclose([session["%sc"], session["%dv"]], [pearson / 8, deviance])
    assert session.run("$scale 0 $fit .").startswith("deviance")
    assert session["%sc"] == pytest.approx(deviance / 8)


def test_cycle_prints_and_limits_and_recycle_resumes(session):
    printed = session.run(HURRICANES + "$cycle 1 1 $fit decade")
    assert "cycle  1: deviance" in printed
    assert "converge" in printed
    session.run("$cycle 50 0 1e-10 $fit decade")
    assert int(session.run("$recycle $fit decade").split("cycle")[1].split()[0]) <= 2


def test_results_agree_with_least_squares_theory(session):
    session.run("$import hurricanes $yvar count $fit decade $extract %pe %vc %vl")
    design = np.column_stack([np.ones(10), session["decade"]])
    inverse = np.linalg.inv(design.T @ design)
    hat = np.diag(design @ inverse @ design.T)
    assert_allclose(session["%vc"], session["%sc"] * inverse[np.tril_indices(2)])
    assert_allclose([session["%lv"], session["%vl"]], [hat, hat * session["%sc"]])
    assert_allclose([session["%wv"], session["%yv"]], [session["count"]] * 2)
    assert_allclose([session["%wt"], session["%pw"], session["%os"] + 1], np.ones((3, 10)))
    assert session["%mse"] == pytest.approx(session["%dv"] / 10)
    printed = session.run("$display vcs")
    correlation = inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1])
    difference = np.sqrt(session["%sc"] * (inverse[0, 0] + inverse[1, 1] - 2 * inverse[0, 1]))
    for figure in (f"{session['%vc'][1]:.4f}", f"{correlation:.4f}", f"{difference:.3f}"):
        assert figure in printed.split()


def test_aliased_and_reference_rows(session):
    session.run(
        HURRICANES + "$calc twice=2*decade : half=%gl(2,5) $factor half 2 $fit decade+twice+half"
    )
    assert "aliased     TWICE" in session.run("$display e")
    assert "TWICE" not in session.run("$display u")
    assert "reference     HALF(1)" in session.run("$display a")


def test_goodness_hints_at_overdispersion_only_when_there_is_some(session):
    assert "overdispersed" in session.run("$import quine $yvar days $error p $fit age $display g")
    assert "overdispersed" not in session.run("$newjob" + HURRICANES + "$fit $display g")


def test_missing_values_are_counted_and_spoil_a_change(session):
    printed = session.run(HURRICANES + "$edit 3 decade NA $fit $fit +decade")
    assert "this fit has 9 units and the last had 10" in printed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("$yvar $fit", "no y-variate"),
        ("$weight absent $fit", "the weight ABSENT is not defined"),
        ("$error poison", "did you mean poisson?"),
        ("$error b", "denominator must follow"),
        ("$error nb 0", "theta must be positive"),
        ("$link e", "exponent must follow"),
        ("$scale -1", "must be positive"),
        ("$display e", "no model has been fitted"),
        ("$fit $display ex", "'x' is not a $display letter"),
        ("$extract %pq", "there is no %pq"),
        ("$eliminate decade", "only factors"),
        ("$calc %theta", "no model has been fitted"),
        ("$fit $calc %theta", "$error negbin"),
    ],
)
def test_faults(session, fault, text, words):
    session.run(HURRICANES)
    assert words in fault(text)
