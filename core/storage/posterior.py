"""The posterior in a saved fit."""

from __future__ import annotations

import numpy as np

from ..components.priors import Hyperparameter
from ..inference.moments import Moments
from ..inference.result import Posterior
from ..inference.sample import Sample
from ..inference.shape import STANDARD_UNITS, Shape
from ..model.parts import Parts
from .entry import ANY_FLOAT, LARGEST, Entry, Tree


def write_posterior(posterior: Posterior) -> Tree:
    """Tables for the maps, and what joint draws need."""
    return {
        "predictors": {name: write_moments(each) for name, each in posterior.moments.items()},
        "shape": write_shape(posterior.shape),
        "risk_shape": write_shape(posterior.risk_shape),
        "coefficients": posterior.coefficients,
        "hyperparameters": list(posterior.names),
        "sample": _write_sample(posterior.hyper),
        "nodes": _write_sample(posterior.nodes),
        "centres": posterior.centres,
        "spreads": posterior.spreads,
        "diagnostics": posterior.diagnostics,
    }


def read_posterior(entry: Entry, parts: Parts, priors: tuple[Hyperparameter, ...]) -> Posterior:
    """A posterior of these parts and these hyperparameters."""
    entry = entry.called("the posterior").only(
        "predictors shape risk_shape coefficients hyperparameters sample nodes centres spreads "
        "diagnostics"
    )
    names = tuple(name.text() for name in entry["hyperparameters"].items())
    entry.need(names == tuple(prior.name for prior in priors))
    tables = entry["predictors"].only(" ".join(parts.predictors))
    nodes = _read_sample(entry["nodes"], priors)
    count, anchors = len(nodes.weights), parts.intensity.anchor_count
    # On its layer's own scale a coefficient may be of any size.
    coefficients = entry["coefficients"].any_array()
    entry.need(coefficients.shape == (len(parts.terms), 5) and coefficients.dtype.kind == "f")
    return Posterior(
        moments={
            name: read_moments(tables[name], p.anchor_count, p.width)
            for name, p in parts.predictors.items()
        },
        shape=read_shape(entry["shape"], anchors),
        risk_shape=read_shape(entry["risk_shape"], anchors),
        coefficients=coefficients,
        names=names,
        hyper=_read_sample(entry["sample"], priors),
        nodes=nodes,
        centres=entry["centres"].array((count, parts.size), types=ANY_FLOAT),
        spreads=entry["spreads"].optional(Entry.array, (count, anchors), 0, LARGEST, ANY_FLOAT),
        diagnostics={name: each.result() for name, each in entry["diagnostics"].members().items()},
    )


def write_moments(moments: Moments) -> Tree:
    """One predictor's table."""
    return {
        "field_mean": moments.field,
        "field_variance": moments.variance,
        "cross_covariance": moments.cross,
        "coefficient_mean": moments.coefficients,
        "coefficient_covariance": moments.covariance,
    }


def read_moments(entry: Entry, anchors: int, width: int) -> Moments:
    """A table of so many anchors and coefficients."""
    entry.only("field_mean field_variance cross_covariance coefficient_mean coefficient_covariance")
    squared = (-(LARGEST**2), LARGEST**2)
    return Moments(
        field=entry["field_mean"].array((anchors,)),
        variance=entry["field_variance"].array((anchors,), *squared),
        cross=entry["cross_covariance"].array((anchors, width), *squared),
        coefficients=entry["coefficient_mean"].array((width,)),
        covariance=entry["coefficient_covariance"].array((width, width), *squared),
    )


def write_shape(shape: Shape) -> Tree:
    """How the marginals depart from the normal."""
    return {"scores": shape.scores, "growth": shape.growth}


def read_shape(entry: Entry, anchors: int) -> Shape:
    """With a row for each anchor."""
    scores = entry.only("scores growth")["scores"].array((anchors, len(STANDARD_UNITS)))
    return Shape(scores=scores, growth=entry["growth"].array((anchors, 2)))


def _write_sample(sample: Sample) -> Tree:
    return {"points": sample.points, "weights": sample.weights}


def _read_sample(entry: Entry, priors: tuple[Hyperparameter, ...]) -> Sample:
    weights = entry.only("points weights")["weights"].array((None,), 0, 1 + 1e-9)
    points = entry["points"].array((len(weights), len(priors)))
    lowest, highest = np.reshape([(prior.lowest, prior.highest) for prior in priors], (-1, 2)).T
    # Nodes have the sample's spread, and so can lie somewhat beyond the limits of θ.
    inside = np.abs(points - (lowest + highest) / 2) <= highest - lowest
    entry.need(inside.all() and abs(weights.sum() - 1) < 1e-6)
    return Sample(points=points, weights=weights)
