"""What each check of the records of sites found, in words."""

from __future__ import annotations

from typing import cast

from scipy.special import ndtri

from ..posterior.fit import Fit
from ..surveys.bands import BandSurvey
from ..surveys.sites import SiteSurvey
from ..wording import number
from .lurking import Lurking
from .sites import LEVEL, SiteChecks
from .time_verdicts import freer_pattern
from .verdict import Verdict
from .verdicts import last_verdicts, layers_verdict


def site_verdicts(fit: Fit, checks: SiteChecks) -> dict[str, Verdict]:
    """By check: "quantiles", "zeros", "neighbours", "covariates" and those of ``last_verdicts``."""
    survey = cast(SiteSurvey, fit.survey)
    return {
        "quantiles": _quantiles(survey, checks),
        "zeros": _zeros(survey, checks),
        "neighbours": _neighbours(fit, checks),
        "covariates": _covariates(fit, checks),
        **last_verdicts(fit, checks),
    }


def site_layer_verdict(fit: Fit, curve: Lurking, fitted: bool) -> Verdict:
    """For one layer or site field, which is in the model if ``fitted``."""
    envelope, name = curve.envelope, f"“{curve.name}”"
    if not envelope.escapes:
        return Verdict(False, f"The residuals show no pattern along {name}.")
    worst = envelope.worst
    where = curve.classes[worst] if curve.classes else f"about {number(envelope.x[worst])}"
    remedy = "Its effect may not be a straight line: give it as CURVED."
    if not fitted:
        remedy = "Add it to the model."
    elif curve.classes or curve.name in fit.settings.curved:
        remedy = "It may matter together with another layer, or at a finer scale."
    elif curve.name in cast(SiteSurvey, fit.survey).conditions:
        remedy = "Its effect may not be a straight line: add its square as another site field."
    more = "more" if envelope.observed[worst] > 0 else "less"
    return Verdict(True, f"Sites found {more} than expected where {name} is {where}. {remedy}")


def _more_spread(survey: SiteSurvey) -> str:
    if survey.response == "counts" and not survey.overdispersion:
        # Counts in bands get theirs with the spatial field and its clumps.
        key = "SPATIAL_FIELD and CLUMPING" if isinstance(survey, BandSurvey) else "OVERDISPERSION"
        return f"Turn on {key}."
    return ""


def _quantiles(survey: SiteSurvey, checks: SiteChecks) -> Verdict:
    if survey.response == "presence":
        return Verdict(None, "A presence has no spread of its own, so its residuals say little.")
    if checks.misfit <= 1:
        return Verdict(False, "The records vary about the map as the model says that they should.")
    remedy = _more_spread(survey) or (
        "Look for rounded or capped values, for a few huge ones, and for effort that differs "
        "between sites."
    )
    return Verdict(
        True,
        f"The records do not follow the model's distribution, so intervals may be wrong. {remedy}",
    )


def _zeros(survey: SiteSurvey, checks: SiteChecks) -> Verdict:
    zeros = checks.zeros
    if survey.response == "presence":
        return Verdict(None, "A model of presence fits the number of zeros by its nature.")
    text = f"{zeros.observed:,} sites found nothing, and the model expects {zeros.expected:,.0f}."
    if abs(zeros.departure) < -ndtri(LEVEL / 2):
        return Verdict(False, text)
    if zeros.departure < 0:
        return Verdict(True, f"{text} Check that the sites which found nothing are all there.")
    remedy = _more_spread(survey) or (
        "Look for sites that were not searched but were entered as zero, and for a covariate "
        "that marks unsuitable ground."
    )
    return Verdict(True, f"{text} {remedy}")


def _neighbours(fit: Fit, checks: SiteChecks) -> Verdict:
    if checks.likeness_limit >= 1:
        return Verdict(None, "Too few sites share a period to compare neighbours.")
    evidence = (
        f"their correlation is {checks.likeness:.2f}, and chance allows {checks.likeness_limit:.2f}"
    )
    if checks.likeness <= checks.likeness_limit:
        return Verdict(False, f"Neighbouring sites' residuals are not alike: {evidence}.")
    remedy = freer_pattern(fit) or (
        "If sites were visited again, give their name in GROUP_FIELDS; else lower MAX_EDGE."
    )
    return Verdict(
        True,
        f"Neighbouring sites' residuals are alike: {evidence}. Intervals may be too narrow. "
        f"{remedy}",
    )


def _covariates(fit: Fit, checks: SiteChecks) -> Verdict:
    found = [site_layer_verdict(fit, curve, True) for curve in checks.covariates]
    found += [site_layer_verdict(fit, curve, False) for curve in checks.candidates]
    return layers_verdict(found)
