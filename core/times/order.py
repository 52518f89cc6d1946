"""The order in time of labels that have no dates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .words import month_of, ranks_of, season_of, tokens


class Order(NamedTuple):
    """Each label's place in time, and whether that is more than a guess."""

    places: dict[str, float]
    sure: bool


def label_order(labels: Sequence[str]) -> Order | None:
    """Of distinct bare labels, by what tells them apart. None if that says nothing of time."""
    if len(labels) > 2 and "baseline" in labels:  # As before "year 1" and "year 2".
        later = label_order([label for label in labels if label != "baseline"])
        if later is not None:
            return later._replace(
                places={"baseline": min(later.places.values()) - 1, **later.places}
            )
    split = [_parts(label, labels) for label in labels]
    shared = set.intersection(*({p for p in parts if isinstance(p, str)} for parts in split))
    words = [[p for p in parts if isinstance(p, str) and p not in shared] for parts in split]
    numbers = [tuple(p for p in parts if isinstance(p, float)) for parts in split]
    numbered = all(len(each) == 1 for each in numbers) and len(set(numbers)) == len(labels)
    leading = all(parts and isinstance(parts[0], float) for parts in split)
    ranked = _word_ranks(words) if any(words) else ([0] * len(labels), True)
    if numbered and (not any(words) or (leading and not (ranked and ranked[1]))):
        return Order({label: each[0] for label, each in zip(labels, numbers)}, True)
    if ranked is None:
        return None
    keys = list(zip(ranked[0], numbers))
    if len(set(keys)) < len(keys):
        return None
    # "2 years before" counts backwards, and of two numbers either may be the year.
    plain = not leading and all(len(each) <= 1 for each in numbers)
    places = {label: float(sorted(keys).index(key)) for label, key in zip(labels, keys)}
    return Order(places, ranked[1] and plain)


def _parts(label: str, labels: Sequence[str]) -> list[str | float]:
    """The dash in T-1 is a minus only beside labels that have none."""
    signed = not all(re.search(r"-\d", each) for each in labels)
    label = re.sub(
        r"\b(pre|post)(?=[a-z]{3})", r"\1 ", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", label)
    )
    found = re.findall(
        rf"{'-?' * signed}\d+(?:\.\d+)?|[^\W\d_]+", label.replace("follow-up", "post")
    )
    return [part if tokens(part)[0].isalpha() else float(part) for part in found]


def _word_ranks(words: list[list[str]]) -> tuple[list[int], bool] | None:
    """A rank for each label's one word, and whether they are sure."""
    if any(len(each) != 1 for each in words):
        return None
    names = [each[0] for each in words]
    if ranks := ranks_of(set(names)):
        return [ranks[name] for name in names], True
    months = [month_of(name) or season_of(name, False) or 0 for name in names]
    if all(months):
        # Without years, the survey is taken to start after its longest break.
        distinct = np.unique(months)
        gaps = np.diff(distinct, prepend=distinct[-1] - 12)
        first = int(distinct[gaps.argmax()])
        return [(month - first) % 12 for month in months], bool(gaps.max() > 6)
    if all(len(name) == 1 for name in names):
        return [ord(name) for name in names], False
    return None
