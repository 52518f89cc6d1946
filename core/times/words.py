"""The words for months, seasons and stages, in the commoner European languages."""

from __future__ import annotations

import re
import unicodedata

_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari styczen stycznia tammikuu",
    "february februar fevrier febrero febbraio fevereiro februari luty lutego helmikuu",
    "march marz maerz mrz mars marzo marco maart mrt marts marzec marca maaliskuu",
    "april avril abril aprile kwiecien kwietnia huhtikuu",
    "may mai mayo maggio maio mei maj maja toukokuu",
    "june juni juin junio giugno junho czerwiec czerwca kesakuu",
    "july juli juillet julio luglio julho lipiec lipca heinakuu",
    "august aout agosto augustus augusti sierpien sierpnia elokuu",
    "september septembre septiembre setiembre settembre setembro wrzesien wrzesnia syyskuu",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika lokakuu",
    "november novembre noviembre novembro listopada marraskuu",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia joulukuu",
)
_SEASONS = (
    "winter hiver invierno inverno vinter zima talvi",
    "spring fruhling fruhjahr printemps primavera lente voorjaar var forar wiosna kevat",
    "summer sommer ete verano estate verao zomer sommar lato kesa",
    "autumn fall herbst automne otono autunno outono herfst najaar host efterar jesien syksy",
)
_STAGES = (
    "before pre prior baseline vorher vor avant antes prima voor",
    "during wahrend pendant durante tijdens",
    "after post followup follow endline nachher nach apres despues depois dopo",
)
_SERIES = (
    _STAGES,
    ("early start beginning initial", "mid middle", "late end final"),
    ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth"),
    ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"),
    ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"),
)
_DASHES = dict.fromkeys(map(ord, "‐‑‒–—−"), "-")


def bare(text: str) -> str:
    """In small letters, without accents or invisible marks, and with plain spaces and dashes."""
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_DASHES).replace("ø", "o")
    shown = (c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join("".join(shown).split())


def tokens(text: str) -> list[str]:
    """The words and the whole numbers of a bare text."""
    return re.findall(r"\d+|[^\W\d_]+", text)


def month_of(word: str) -> int | None:
    """From 1 to 12, for a name or for an abbreviation that fits only one month."""
    found = [
        month
        for month, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def season_of(word: str, south: bool) -> int | None:
    """The middle month of a season."""
    for quarter, names in enumerate(_SEASONS):
        if word in names.split():
            return (3 * quarter + 6 * south) % 12 + 1
    return None


def ranks_of(words: set[str]) -> dict[str, int] | None:
    """The order of words that all belong to one series, such as before, during and after."""
    for series in _SERIES:
        ranks = {word: rank for rank, names in enumerate(series) for word in names.split()}
        if words <= ranks.keys():
            return ranks
    return None
