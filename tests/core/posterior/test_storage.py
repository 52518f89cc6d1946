"""A saved fit gives what the fit gave, and anything else is refused in words."""

import json
import zipfile

import numpy as np
import pytest
from lgcp.core import Cancelled, InputError, Progress, abundance, load_fit, save_fit, values_at
from shapely.geometry import box
from support.fits import KINDS, fit_of

MAPS = ["INTENSITY", "INTENSITY_SD", "LOWER", "UPPER", "FIELD", "FIELD_SD", "EXCEEDANCE"]


@pytest.fixture
def saved(tmp_path):
    save_fit(fit_of("events"), tmp_path / "fit.lgcp")
    return tmp_path / "fit.lgcp"


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(members["fit.json"])
    change(document, members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in {**members, "fit.json": json.dumps(document)}.items():
            archive.writestr(name, data)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_fit_comes_back_exactly(kind, tmp_path):
    fit, path = fit_of(kind), tmp_path / "modèle 1.lgcp"
    fit.notes["layers"] = {"POINTS": "<été>", "sizes": [1, 2.5, None]}
    save_fit(fit, path)
    loaded = load_fit(path)
    for name in ("summary", "comparison", "messages", "notes", "settings", "coding"):
        assert getattr(loaded, name) == getattr(fit, name)
    places = np.random.default_rng(0).random((50, 2)) * (80 if kind == "sphere" else 1000)
    names = MAPS + ["MARK_MEAN", "MARK_SD"] * (kind == "marks")
    np.testing.assert_equal(values_at(loaded, places, names), values_at(fit, places, names))
    zones = [box(10, 10, 80, 70)]
    before, after = abundance(fit, zones), abundance(loaded, zones)
    assert after == {name: pytest.approx(values, rel=1e-6) for name, values in before.items()}
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("kind", "record", "fields"),
    [
        (
            "distance",
            "distance survey",
            "transects truncation distances detection conditions sizes",
        ),
        ("marks", "mark survey", "marks log_marks preferential"),
        ("lattice", "lattice survey", "grid counts covariance"),
    ],
)
def test_surveys_keep_the_names_that_version_1_gave_them(kind, record, fields, tmp_path):
    save_fit(fit_of(kind), tmp_path / "fit.lgcp")
    with zipfile.ZipFile(tmp_path / "fit.lgcp") as archive:
        survey = json.loads(archive.read("fit.json"))["fit"]["fields"]["survey"]
    assert survey["record"] == record and set(survey["fields"]) >= set(fields.split())


def test_files_cut_short_or_with_a_changed_byte_are_refused(saved):
    whole = saved.read_bytes()
    with zipfile.ZipFile(saved) as archive:
        members = archive.infolist()
    cut = [whole[: int(share * len(whole))] for share in (0, 0.01, 0.5, 0.999)]
    places = [
        one.header_offset + 30 + len(one.filename) + one.compress_size // 2 for one in members
    ]
    changed = [whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :] for at in places]
    for data in cut + changed:
        saved.write_bytes(data)
        with pytest.raises(InputError, match="damaged or cut short"):
            load_fit(saved)


@pytest.mark.parametrize(
    "change",
    [
        lambda document, members: document.update(format="other"),
        lambda document, members: document.update(version="one"),
        lambda document, members: document.update(fit=[1, 2]),
        lambda document, members: document["fit"].update(record="unknown"),
        lambda document, members: document["fit"].update(fields=[]),
        lambda document, members: document["fit"]["fields"].pop("posterior"),
        lambda document, members: document["fit"]["fields"].update(study=None),
        lambda document, members: members.pop("arrays/0.npy"),
    ],
)
def test_foreign_content_is_refused(saved, change):
    rewrite(saved, change)
    with pytest.raises(InputError, match="not a saved fit"):
        load_fit(saved)


def test_other_files_are_refused(tmp_path):
    (tmp_path / "text.lgcp").write_text("term,mean\n")
    np.savez(tmp_path / "arrays.npz", values=np.ones(3))
    for name in ("text.lgcp", "arrays.npz", "."):
        with pytest.raises(InputError, match="not a saved fit"):
            load_fit(tmp_path / name)
    with pytest.raises(InputError, match="does not exist"):
        load_fit(tmp_path / "absent.lgcp")


@pytest.mark.parametrize(
    "change",
    [
        lambda document, members: document.update(version=document["version"] + 1),
        lambda document, members: document["fit"]["fields"].update(added_later=1),
    ],
)
def test_a_newer_file_asks_for_an_update(saved, change):
    rewrite(saved, change)
    with pytest.raises(InputError, match=r"newer release.*Update"):
        load_fit(saved)


def test_a_cancelled_save_leaves_the_earlier_file(saved):
    before = saved.read_bytes()
    with pytest.raises(Cancelled):
        save_fit(fit_of("poisson"), saved, Progress(is_cancelled=lambda: True))
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
