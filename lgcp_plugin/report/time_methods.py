"""What the methods paragraph says of time."""

from __future__ import annotations

from .reading import Reading

_CHANGES = {
    "autoregressive": "followed a first-order autoregression in continuous time",
    "independent": "was independent between periods",
    "local trend": "was a field of slopes multiplied by centred time",
}


def time_text(reading: Reading) -> str:
    """The periods, how the field changes between them, and what the trend is."""
    timeline = reading.fit.timeline
    if timeline is None:
        return ""
    text = (
        f"Time was divided into {len(timeline)} periods, from {timeline.labels[0]} to "
        f"{timeline.labels[-1]}{', taken to be equally spaced' * (timeline.spans is None)}."
    )
    if timeline.skipped:
        text += (
            f" For the {len(timeline.skipped)} without a survey, the level was interpolated by a "
            "random walk between those of the surveyed periods, with a step estimated from them."
        )
    if "time_sigma" in reading.terms:
        text += (
            " The field was the sum of a lasting part and a changing part with the same range; "
            f"the changing part {_CHANGES[reading.fit.settings.dynamics]}."
        )
    elif "sigma" in reading.terms:
        text += " The field was the same in every period."
    totals = "mean indices" if reading.index else "totals"
    return (
        f"{text} The trend was the least-squares slope of the log {totals} over the surveyed "
        f"periods{', with a term for each season' * timeline.repeats_seasons}, as a percentage a "
        f"{timeline.unit}, and the change compared the last of them "
        f"with the first. Both were computed, with the {totals}, from joint posterior draws."
    )


def iterative_text() -> str:
    """In place of the usual account of the fast method."""
    return (
        "The posterior was computed by a Laplace approximation (after Rue et al. 2009). Linear "
        "systems were solved by conjugate gradients with a preconditioner that was separable in "
        "space and time, and variances and determinants were corrected by random probes. The "
        "posterior of the hyperparameters was taken to be normal about its mode."
    )
