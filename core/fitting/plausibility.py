"""Whether a total from a partial survey can be believed."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..posterior.fit import Fit, Row
from ..posterior.plain_total import plain_total
from ..posterior.totals import Totals
from ..progress import Progress
from ..wording import metres, number

FAR = 0.2
"""From any survey, as a share of the root of the domain's area: the default prior's range."""

_MOST_POINTS = 20_000


def check_total(fit: Fit, total: Row, totals: Totals, progress: Progress) -> None:
    """Set the model's total beside the plain one, and say how much of it is far from any survey."""
    plain = plain_total(fit)
    if plain is None:
        return
    fitted = f"{number(total.q500)} ({number(total.q025)} to {number(total.q975)})"
    progress.note(
        f"The model's total has a median of {fitted}. The count ÷ the sampled share is "
        f"{fit.event_count:,} ÷ {number(plain.share)} = {number(plain.total)}."
    )
    far, reach = _far_share(fit, totals), FAR * float(np.sqrt(fit.study.area))
    if far > 0.5:
        progress.warn(
            f"{far:.0%} of the total lies more than {metres(reach, 2)} from any surveyed ground, "
            "where it is an extrapolation that no data can check. Cut the domain back to near the "
            "survey, or total only that part with the abundance tool."
        )
    elif not total.q025 <= plain.total <= total.q975:
        richer = "poorer" if total.q500 > plain.total else "richer"
        progress.warn(
            f"The model's total, {fitted}, parts from the count ÷ the sampled share, "
            f"{number(plain.total)}: it takes the effort to have gone to {richer} ground than the "
            "average. If the survey was laid out evenly or at random, rely on the plain figure, "
            "and look on the map for a covariate that is extrapolated. If not, the model's is the "
            "better."
        )


def _far_share(fit: Fit, totals: Totals) -> float:
    surveyed = fit.model().observations[0].places
    some = totals.places.take(
        np.arange(0, len(totals.counts), 1 + len(totals.counts) // _MOST_POINTS)
    )
    counts = totals.counts[:: 1 + len(totals.counts) // _MOST_POINTS]
    tree = cKDTree(surveyed.positions, balanced_tree=False)
    gaps, _ = tree.query(
        some.positions, eps=0.05, distance_upper_bound=FAR * np.sqrt(fit.study.area)
    )
    return float(counts[np.isinf(gaps)].sum() / counts.sum())
