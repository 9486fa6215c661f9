import numpy as np
import pytest
from places import EXAMPLES

import riskproof as rp

FLORIDA, SLIDE = EXAMPLES / "florida.toml", EXAMPLES / "sliding_scale.toml"


def test_inputs_are_listed_with_their_values():
    found = rp.inputs(FLORIDA)
    assert found["non-hurricane.severity.cv"] == 4
    assert found["hurricane.annual_loss.values.5"] == 100e6
    assert found["frequency_multiple"] == 1
    assert not [name for name in found if "probabilities" in name or name == "hurricane.exposure"]


def test_varying_gives_the_model_that_the_file_would():
    varied = rp.vary(FLORIDA, {"retention": 10_000_000})
    assert varied.treaties == rp.load(EXAMPLES / "florida_10m.toml").treaties
    assert varied.origin.text == ""


def test_inputs_change_together_and_take_percentages():
    model = rp.vary(SLIDE, {"sliding_scale.1.1": "60%", "sliding_scale.2.1": "62%"})
    assert model.treaties[0].sliding_scale == ((0.6, 0.4), (0.62, 0.25), (0.65, 0.2))


@pytest.mark.parametrize(
    ("values", "cure"),
    [
        ({"exposure": 5}, "could mean several inputs; use exposure_multiple, homeowners.exposure"),
        ({"homeowners.exposure": -1}, "must be above 0"),
        ({"homeowners.exposure": "many"}, "must be a number"),
        ({"premium": 1}, "no input 'premium'"),
    ],
)
def test_bad_names_and_values_are_refused(values, cure):
    with pytest.raises(rp.InputError, match=cure):
        rp.vary(EXAMPLES / "four_lines.toml", values)


def annual(size):
    return rp.Model(coverages=[rp.Coverage(name="a", annual_loss=size)])


def moments(model):
    losses = rp.distribution(model)
    return np.array([rp.mean(losses), rp.sd(losses)])


@pytest.mark.parametrize(
    "size",
    [
        rp.Lognormal(mean=5, cv=2),
        rp.Lognormal(mean=5, sd=2),
        rp.Lognormal(mu=1, sigma=0.7),
        rp.Gamma(shape=3, scale=2),
        rp.Weibull(shape=1.5, scale=2),
        rp.Discrete(values=[6, 7, 10], probabilities=[0.5, 0.3, 0.2]),
    ],
    ids=repr,
)
def test_cv_multiple_holds_the_mean(size):
    varied = rp.vary(annual(size), {"cv_multiple": 1.5})
    assert moments(varied) == pytest.approx(moments(annual(size)) * [1, 1.5], rel=1e-8)


def test_frequency_and_severity_multiples_scale_the_moments():
    model = rp.load(EXAMPLES / "workers_comp.toml").replace(treaties=())
    varied = rp.vary(model, {"frequency_multiple": 4, "severity_multiple": 10})
    assert moments(varied) == pytest.approx(moments(model) * [40, 20], rel=1e-8)


def test_tail_index_multiple_reaches_inside_a_mixture():
    parts = [rp.Lomax(alpha=3, scale=1), rp.GeneralizedPareto(shape=0.25, scale=1)]
    varied = rp.vary(
        annual(rp.Mixture(components=parts, weights=[0.5, 0.5])), {"tail_index_multiple": 2}
    )
    assert [part.tail_index() for part in varied.coverages[0].size.components] == pytest.approx(
        [6, 8]
    )


def test_added_shock_adds_its_variance():
    model = rp.load(EXAMPLES / "workers_comp.toml").replace(treaties=())
    mean, sd = moments(model)
    shocked = moments(rp.vary(model, {"added_shock_cv": 0.3}))
    assert shocked == pytest.approx([mean, np.hypot(sd, 0.3 * mean)], rel=1e-8)


def test_two_added_dependences_on_one_coverage_are_refused():
    with pytest.raises(rp.InputError, match="already under another dependence"):
        rp.vary(FLORIDA, {"added_shock_cv": 0.3, "added_correlation": 0.5})


def test_frequency_multiple_keeps_a_table_shared(tmp_path):
    (tmp_path / "e.csv").write_text("Event,Rate,A,B\n1,0.1,10,30\n2,0.2,20,0\n")
    books = [rp.Coverage(name=c, events=rp.read_events(tmp_path / "e.csv", column=c)) for c in "AB"]
    varied = rp.vary(rp.Model(coverages=books), {"frequency_multiple": 2})
    assert moments(varied) == pytest.approx([16, (0.2 * 40**2 + 0.4 * 20**2) ** 0.5])


def test_command_lists_inputs(cli):
    assert cli("inputs", SLIDE, "--json").json["inputs"]["qs.premium"] == 8e6
    assert "qs.loss_ratio_cap" in cli("inputs", SLIDE).out
