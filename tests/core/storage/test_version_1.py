"""Files of version 1 give what they gave, and survive a save as version 2.

``at_sites.json`` holds what the first release mapped at five nodes or cells of each model.
``few_events.lgcp`` has 13 events in three clumps, and so a very uncertain field.
"""

import json
import zipfile

import numpy as np
import pytest
from lgcp.core import InputError, Progress, load_fit, save_fit, values_at
from lgcp.core.components.factor import Factor
from lgcp.core.components.linear import Linear
from lgcp.core.posterior.totals import integrate, region_rules
from support.damage import FIXTURES, Saved

RELEASED = json.loads((FIXTURES / "at_sites.json").read_text())


@pytest.fixture(scope="module", params=sorted(path.stem for path in FIXTURES.glob("*.lgcp")))
def opened(request):
    return load_fit(FIXTURES / f"{request.param}.lgcp"), RELEASED[request.param]


def at_sites(fit, then):
    surface, sites = fit.study.surface, fit.parts.intensity.basis.sites[then["sites"]]
    return values_at(fit, surface.to_world(surface.chart(sites)), list(then["maps"]))


def test_the_values_at_the_sites_are_as_released(opened):
    fit, then = opened
    # The mean intensity had a peak at each node, which is now spread over the triangles round it.
    peaked = fit.settings.spatial_field and not fit.parts.intensity.ground.at_sites
    for name, now in at_sites(fit, then).items():
        if name == "INTENSITY" and peaked:
            most_lost = np.square(then["maps"]["LOG_SD"]) / 2
            assert (np.abs(np.log(now / then["maps"][name])) < most_lost).all()
        else:
            assert now == pytest.approx(then["maps"][name], rel=1e-4, abs=1e-6)


def test_the_map_adds_up_to_the_total_in_the_file(opened):
    fit, _ = opened
    rules = region_rules(fit, [fit.study.domain], Progress())
    total = integrate(fit, rules, 2, np.random.default_rng(0), Progress()).mean
    assert total == pytest.approx([fit.numbers["EXPECTED_COUNT"]], rel=1e-3)


def test_each_hyperparameter_keeps_its_name(opened):
    fit, _ = opened
    posterior = fit.posterior
    assert posterior.names == fit.model().names
    means = {
        each.name: posterior.hyper.weights @ each.natural(posterior.points[each.name])
        for each in fit.model().hyperparameters
    }
    assert means == pytest.approx({name: fit.row(name).mean for name in means}, rel=1e-6)


def test_a_save_as_version_2_changes_nothing(opened, tmp_path):
    fit, then = opened
    save_fit(fit, tmp_path / "fit.lgcp")
    with zipfile.ZipFile(tmp_path / "fit.lgcp") as archive:
        assert json.loads(archive.read("fit.json"))["version"] == 2
    again = load_fit(tmp_path / "fit.lgcp")
    for name in ("summary", "comparison", "messages", "notes", "settings"):
        assert getattr(again, name) == getattr(fit, name)
    assert (fit.settings.clumping, fit.settings.anisotropy) == ("off", "off")
    np.testing.assert_equal(at_sites(again, then), at_sites(fit, then))
    np.testing.assert_equal(again.posterior.centres, fit.posterior.centres)


def test_columns_become_effects_with_the_reference_class_first():
    slope, soil = load_fit(FIXTURES / "factors.lgcp").response.effects
    assert type(slope) is Linear and (slope.term, slope.highest) == ("slope", 52)
    assert type(soil) is Factor and soil.levels == (0, 1, 2)
    assert soil.names == ("soil: 0", "soil: 1", "soil: 2")


def test_what_python_gave_as_lists_and_tuples_is_kept(tmp_path):
    saved = Saved("half_normal")
    crew = saved.array("survey.conditions.crew").tolist()
    saved.set("survey.conditions.crew", crew)
    saved.get("notes")["pairs"].append(["own", {"pairs": [[1, {"tuple": [2, [3]]}]]}])
    fit = load_fit(saved.write(tmp_path / "fit.lgcp"))
    assert fit.survey.conditions["crew"].tolist() == crew and fit.notes["own"] == {1: (2, [3])}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda fit: fit.update(record="unknown"), "not a saved fit"),
        (lambda fit: fit.update(fields=[]), "not a saved fit"),
        (lambda fit: fit["fields"].pop("posterior"), "not a saved fit"),
        (lambda fit: fit["fields"].update(study=None), "not a saved fit"),
        (lambda fit: fit["fields"].update(added_later=1), "newer release"),
        (lambda fit: fit["fields"]["settings"]["fields"].update(added_later=1), "newer release"),
    ],
)
def test_foreign_content_is_refused(change, words, tmp_path):
    saved = Saved("factors")
    change(saved.document["fit"])
    with pytest.raises(InputError, match=words):
        load_fit(saved.write(tmp_path / "fit.lgcp"))
