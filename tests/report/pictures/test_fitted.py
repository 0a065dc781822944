import numpy as np
import pytest

from glimpy.report.pictures.fitted import fitted_picture
from glimpy.workspace.assembly import column

COAL = "$import coal $yvariate disasters $error poisson "
DOCTORS = "$import doctors $yvariate deaths "


@pytest.fixture
def draw(workspace_after):
    def run(text, x):
        workspace = workspace_after(text)
        fit = workspace.current_fit()
        return fitted_picture(fit, column(workspace, x)), fit

    return run


def layers(picture, kind):
    return [layer for panel in picture.panels for layer in panel.layers if layer.kind == kind]


def test_a_quadratic_and_its_band_agree_with_r(draw):
    picture, _ = draw(COAL + "$calc y2=(year-1900)**2 $fit year+y2", "year")
    (line,), (band,) = layers(picture, "line"), layers(picture, "band")
    at = np.searchsorted(line.x, [1851, 1900, 1961])
    # predict(glm(disasters ~ year + I((year - 1900)^2), poisson), se.fit = TRUE)
    np.testing.assert_allclose(line.y[at], [3.9452742, 1.6308122, 0.4996541], rtol=1e-5)
    np.testing.assert_allclose(band.base[at], [2.8654004, 1.3081408, 0.2631165], rtol=1e-4)
    np.testing.assert_allclose(band.y[at], [5.4321163, 2.0330751, 0.9488353], rtol=1e-4)
    assert "Moving with YEAR: Y2" in picture.notes[0]


@pytest.mark.parametrize(
    "model",
    [
        "$calc l=%log(year-1840) $fit l",
        "$calc s=%sin(year/5) $fit year+s",
        "$calc h=(year-1890)*(year>1890) $fit year+h",
        "$group era = year intervals * 1890,1930 * $fit year+era",
        "$calc g=%gl(2,1) : slope=year*(g==2) $factor g 2 $fit g+year+slope",
        "$fit smooth(year, df=4)",
        "$error negbin $inflate year $fit year",
    ],
)
def test_where_x_settles_the_mean_the_curve_meets_the_fitted_values(draw, model):
    picture, fit = draw(COAL + model, "year")
    assert layers(picture, "band")
    for line, points in zip(layers(picture, "line"), layers(picture, "points"), strict=True):
        fitted = fit.fitted[(points.x - 1851).astype(int)]
        np.testing.assert_allclose(np.interp(points.x, line.x, line.y), fitted, rtol=1e-6)


def test_other_variates_stay_at_their_means_and_a_product_moves(draw):
    picture, fit = draw(COAL + "$calc z=%sr(0) : yz=year*z $fit year+z+yz", "year")
    (line,), z = layers(picture, "line"), fit.model.columns["z"].values.mean()
    b = fit.estimates
    np.testing.assert_allclose(line.y, np.exp(b[0] + b[2] * z + (b[1] + b[3] * z) * line.x))
    assert f"Z = {z:.4f}" in picture.notes[0]


@pytest.mark.parametrize(
    ("model", "title"),
    [
        ("$error poisson $exposure person_years", "DEATHS / PERSON_YEARS"),
        ("$error poisson $calc o=%log(person_years) $offset o", "DEATHS / exp(O)"),
        ("$error binomial person_years", "DEATHS / PERSON_YEARS"),
    ],
)
def test_a_saturated_fit_meets_the_rates_at_each_level(draw, model, title):
    picture, _ = draw(DOCTORS + model + " $fit age*smoking", "age")
    points, means = layers(picture, "points"), layers(picture, "dashes")
    assert [layer.label for layer in means] == ["SMOKING(non-smoker)", "SMOKING(smoker)"]
    assert points[0].y[0] == pytest.approx(2 / 18790)
    np.testing.assert_allclose([m.y for m in means], [p.y for p in points], rtol=1e-6)
    assert picture.panels[0].y.title == title


def test_a_second_factor_makes_panels_on_common_axes(draw):
    picture, _ = draw("$import biochemists $yvariate art $error p $fit fem+mar+ment", "ment")
    first, second = picture.panels
    assert (first.title, second.title) == ("MAR(Married)", "MAR(Single)")
    assert first.y.limits is not None and (first.x, first.y) == (second.x, second.y)


def test_a_vector_outside_the_model_gets_the_fitted_values(draw):
    picture, fit = draw(COAL + "$calc u=%sr(0) $fit year", "u")
    np.testing.assert_allclose(np.sort(layers(picture, "line")[0].y), np.sort(fit.fitted))
    assert not layers(picture, "band") and "U is not in the model" in picture.notes[0]


def test_an_own_model_says_why_it_has_no_band(draw, own_fit):
    picture, _ = draw(own_fit, "x")
    np.testing.assert_allclose(layers(picture, "line")[0].y, 0.6 + 0.8 * np.arange(1, 6))
    assert "defined by $own" in picture.notes[0]


def test_a_boundless_band_does_not_flatten_the_data(draw):
    text = "$assign y = 0,0,3,5 : g = 1,1,2,2 $factor g 2 $yvariate y $error p $fit g"
    assert 5 < draw(text, "g")[0].panels[0].y.limits[1] < 20
