"""Whether a total from a partial survey can be believed."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats
from ..inference.result import describe
from ..posterior.fit import Fit, Row
from ..posterior.plain_total import PlainTotal, average_plain_total, last_of, plain_totals
from ..posterior.totals import Totals
from ..progress import PATTERN, Progress
from ..wording import amount, metres, number
from .advice import FEW_EVENTS
from .selection import broad_field

FAR = 0.2
"""From any survey, as a share of the root of the domain's area: the default prior's range."""

_VAGUE = 4.0
_ALONG_GRAIN = 1.5
_MOST_POINTS = 20_000


def check_total(fit: Fit, total: Row, totals: Totals, progress: Progress) -> None:
    """Set the model's total beside the plain one, and say how much of it is far from any survey."""
    plains, whole = plain_totals(fit), progress
    plain = last_of(fit, plains)
    if fit.timeline is not None:
        progress = progress.about(f"In {fit.timeline.labels[-1]}")
    fitted = f"{number(total.q500)} ({number(total.q025)} to {number(total.q975)})"
    text = f"The model's total has a median of {fitted}."
    if plain is not None:
        text += (
            f" The count ÷ the sampled share is {amount(plain.found)} ÷ {number(plain.share)} = "
            f"{number(plain.total)}."
        )
    progress.note(text)
    reach = FAR * float(np.sqrt(fit.study.area))
    far, doubts = _far_share(fit, totals, reach), []
    if far > 0.5:
        doubts.append(
            f"{far:.0%} of the total lies more than {metres(reach, 2)} from any surveyed ground, "
            "where it is an extrapolation that no data can check."
        )
    # Over time, the advice names each period that is vague.
    if fit.timeline is None and total.q975 > _VAGUE * total.q500 and fit.event_count >= FEW_EVENTS:
        doubts.append(
            f"The total is barely known: its 95% interval runs from {number(total.q025)} to "
            f"{number(total.q975)}, and a long tail inflates its mean and the mean map. Quote the "
            f"median, {number(total.q500)}."
        )
    if _runs_along_grain(fit, totals):
        progress.warn(
            "The survey runs along the elongated patches, so whole ones can lie unseen in its "
            "gaps, and the total's interval may be too narrow by a quarter. Lines across them "
            "would mend that."
        )
    if doubts:
        progress.warn(f"{' '.join(doubts)} For a firmer figure, cut the domain back to the survey.")
    else:
        _compare_with_plain(fit, plains, totals, whole)


def _compare_with_plain(
    fit: Fit, plains: dict[int, PlainTotal], totals: Totals, progress: Progress
) -> None:
    """Periods are averaged, since an error that they share can hide in each one's interval."""
    draws = totals.draws
    found = average_plain_total(fit, plains, np.median(draws, axis=1))
    if found is None:
        return
    if fit.timeline is not None:
        draws, progress = draws[fit.timeline.surveyed], progress.about("Averaged over the periods")
    (plain, error), (lower, median, upper) = found, describe(draws.mean(axis=0))[2:]
    if abs(plain - median) <= np.hypot((lower if plain < median else upper) - median, 2 * error):
        return
    progress.warn(
        f"The model's total, {number(median)} ({number(lower)} to {number(upper)}), parts from "
        f"the count ÷ the sampled share, {number(plain)}: it takes the effort to have gone to "
        f"{'poorer' if median > plain else 'richer'} ground than the average. If the survey was "
        "laid out evenly or at random, rely on the plain figure"
        f"{', which the report gives for each period' * (fit.timeline is not None)}, and look on "
        "the map for a covariate that is extrapolated. If not, the model's is the better.",
        PATTERN,
    )


def _far_share(fit: Fit, totals: Totals, reach: float) -> float:
    counts, gaps = _gaps(fit, totals, reach)
    return float(counts @ np.isinf(gaps) / counts.sum())


def _runs_along_grain(fit: Fit, totals: Totals) -> bool:
    """Whether the gaps are much wider to the field than they would be to a round one."""
    field = broad_field(fit.model())
    rounding = field.rounding(fit.posterior.typical) if field else None
    if rounding is None:
        return False
    (counts, plain), (_, felt) = (_gaps(fit, totals, np.inf, turn) for turn in (None, rounding))
    # The least of gaps are only those between integration points.
    wide = plain > fit.study.required_mesh.typical_width
    return bool(counts @ (felt * wide) > _ALONG_GRAIN * counts @ (plain * wide))


def _gaps(
    fit: Fit, totals: Totals, reach: float, turn: Floats | None = None
) -> tuple[Floats, Floats]:
    """Some points' shares of the total, and their distances from the survey after a linear map."""
    some = np.arange(0, len(totals.counts), 1 + len(totals.counts) // _MOST_POINTS)
    surveyed, points = (
        places.positions if turn is None else places.positions @ turn.T
        for places in (fit.model().observations[0].places, totals.places.take(some))
    )
    tree = cKDTree(surveyed, balanced_tree=False)
    return totals.counts[some], tree.query(points, eps=0.05, distance_upper_bound=reach)[0]
