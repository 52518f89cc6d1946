"""Files of version 1, which the first release wrote, as documents of version 2.

Each object of such a file is tagged: a record with its fields, a tuple, the pairs of a dictionary,
a projection, or an array or a geometry, which are still written in that way.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..effort.region import span
from ..effort.strips import strip
from ..inference.calibration import without_sag
from ..model.parts import INTENSITY
from ..posterior.fit import Fit
from .archive import check_limit
from .document import Setup, read_fit, read_setup
from .entry import ANY_FLOAT, Entry, Tree
from .notes import write_note
from .posterior import read_shape, write_moments, write_shape
from .study import MOST_TERMS
from .version_1_maps import read_table, with_released_totals

_KINDS = {
    "plane": "plane",
    "sphere": "sphere",
    "survey": "events",
    "lattice survey": "lattice",
    "mark survey": "marks",
    "distance survey": "distance",
}
_OTHER_RECORDS = (
    *("fit", "study", "settings", "effort", "raster", "grid", "mesh", "coding", "column"),
    *("posterior", "moments", "blocks", "shape", "sample", "row", "message"),
)


def read_version_1(tagged: Entry) -> Fit:
    """The fit, by way of the one reader and its checks."""
    tagged.need(tagged["record"].value == "fit")
    old = tagged.holding(_untagged(tagged))
    old.only("study settings survey coding posterior summary comparison messages notes")
    study = old["study"].called("the study")
    mesh = study["mesh"].called("the mesh")
    mesh.need(mesh["surface"].value == study["surface"].value)
    del mesh.value["surface"]
    document = {
        **{key: old[key].value for key in ("study", "summary", "comparison", "messages")},
        "settings": {**old["settings"].value, "clumping": "off", "anisotropy": "off", "curved": []},
        "survey": _survey(old["survey"].called("the survey")),
        "parts": {"effects": _effects(old["coding"].called("the terms"), study), "clumps": None},
        "notes": write_note(_note(tagged["fields"]["notes"].called("the notes"))),
    }
    entry, posterior = old.holding(document), old["posterior"].called("the posterior")
    return _with_wide_strips_as_plots(_with_posterior(entry, posterior, read_setup(entry)))


def _untagged(entry: Entry) -> Any:
    """Records become objects, and tuples and dictionaries become lists."""
    value = entry.value
    if isinstance(value, list):
        return [_untagged(item) for item in entry.items()]
    if not isinstance(value, dict):
        return value
    for tag in value.keys() & {"tuple", "pairs", "projection"}:
        return _untagged(entry[tag])
    if "record" not in value:
        return value
    record = entry["record"].text()
    entry.need(record in _KINDS or record in _OTHER_RECORDS)
    fields = {key: _untagged(item) for key, item in entry["fields"].members().items()}
    if record == "grid":
        fields["crs"] = fields.pop("projection")
    return {**fields, "kind": _KINDS[record]} if record in _KINDS else fields


def _note(entry: Entry) -> Any:
    """The caller's own value, with its tuples and its keys as they were."""
    value = entry.value
    if isinstance(value, list):
        return [_note(item) for item in entry.items()]
    if not isinstance(value, dict):
        return value
    if "pairs" in value:
        return {_note(key): _note(item) for key, item in entry["pairs"].pairs()}
    if "tuple" in value:
        return tuple(_note(item) for item in entry["tuple"].items())
    if "record" in value:
        return {key: _note(item) for key, item in entry["fields"].members().items()}
    if "projection" in value:
        return entry["projection"].text()
    return entry.any_array() if "array" in value else entry.geometry()


def _survey(survey: Entry) -> Tree:
    """In Python, a detection covariate may have been a list."""
    if survey["kind"].value != "distance":
        return survey.value
    conditions = [
        [name.value, np.array([item.name() for item in values.items()])]
        if isinstance(values.value, list)
        else [name.value, values.value]
        for name, values in survey["conditions"].pairs()
    ]
    return {**survey.value, "conditions": conditions}


def _effects(coding: Entry, study: Entry) -> list[Tree]:
    """There was a column for each coefficient, and one for each factor's reference class."""
    columns = coding.only("columns references")["references"].items() + coding["columns"].items()
    check_limit("terms", len(columns), MOST_TERMS)
    by_layer: dict[Any, list[Entry]] = {r["name"].name(): [] for r in study["covariates"].items()}
    for column in columns:
        column.only("term layer centre scale level lowest highest")
        coding.need(column["layer"].name() in by_layer)
        by_layer[column["layer"].value].append(column)
    effects = []
    for layer, own in by_layer.items():
        if len(own) == 1 and own[0]["level"].value is None:
            line = {key: item.value for key, item in own[0].members().items() if key != "level"}
            effects.append({**line, "kind": "linear"})
        else:
            terms, levels = ([column[key].value for column in own] for key in ("term", "level"))
            effects.append({"kind": "factor", "layer": layer, "terms": terms, "levels": levels})
    return effects


def _with_posterior(document: Entry, old: Entry, setup: Setup) -> Fit:
    """The latent vector always had a field. ``intensity`` had it times any sharing coefficient."""
    old.only(
        "latent intensity shape risk_shape coefficients hyper nodes centres spreads diagnostics"
    )
    parts, basis = setup.parts, setup.parts.intensity.basis
    free, tables = basis.free & setup.settings.spatial_field, {}
    for name, own in parts.coefficients.items():
        source = old["intensity" if name == INTENSITY else "latent"]
        tables[name] = read_table(source, basis, free, own, parts.width)
    moments = {name: table.moments for name, table in tables.items()}
    old_shape = read_shape(old["shape"], basis.size)
    middles = np.full(basis.cells.shape, 1 / basis.cells.shape[1])
    dips = tables[INTENSITY].dips(np.arange(len(middles)), middles)
    moments[INTENSITY], shape = without_sag(parts.intensity, moments[INTENSITY], old_shape, dips)
    centres = old["centres"].array((None, basis.size + parts.width), types=ANY_FLOAT)
    document.value["posterior"] = {
        **{key: old[key].value for key in ("risk_shape", "coefficients", "nodes", "spreads")},
        "predictors": {name: write_moments(table) for name, table in moments.items()},
        "shape": write_shape(shape),
        "hyperparameters": [each.name for each in setup.hyperparameters],
        "sample": old["hyper"].value,
        "centres": centres[:, -parts.size :],
        "diagnostics": {name.text(): each.value for name, each in old["diagnostics"].pairs()},
    }
    return with_released_totals(read_fit(document, setup), tables[INTENSITY], old_shape)


def _with_wide_strips_as_plots(fit: Fit) -> Fit:
    """Strips wider than the study area can no longer be fitted, but their files still open."""
    study, effort = fit.study, fit.study.effort
    width = effort.half_width
    if not width or width <= span(study.surface, study.domain, effort.features):
        return fit
    plots = [strip(study.surface, line, width) for line in effort.features]
    effort = replace(effort, features=plots, half_width=None)
    return replace(fit, study=replace(study, effort=effort))
