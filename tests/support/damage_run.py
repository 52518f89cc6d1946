"""Gives damaged models to every tool that reads one, in QGIS, under caps on memory and time.

From tests/: ``python -m support.damage_run [COUNT]`` tries a seeded sample, or else every case,
and prints a line of JSON for each. A case that crashes or overruns ends the process.
"""

import faulthandler
import json
import random
import resource
import sys
import tempfile
import time
import warnings
from pathlib import Path

import conftest  # noqa: F401 (it makes the checkout importable)
from qgis.core import QgsProcessingException
from support.damage import FIXTURES, Saved, cases, faults, source_of
from support.qgis_app import run, start_qgis
from support.qgis_layers import layer

MEMORY = 4 * 2**30
SECONDS = 120
_UNCLEAR = (
    "did not expect",
    "not enough memory",
    "could not be read or written",
    "matrix",
    "not identified",
)
_KINDS = json.loads((FIXTURES / "kinds.json").read_text())


def outcomes(kind, model, folder):
    """For each tool "result", or the message of its refusal; and the seconds that it took."""
    then = _KINDS[source_of(kind)]
    maps = ["INTENSITY", "INTENSITY_SD", "UPPER", "FIELD_SD", "EXCEEDANCE", *then["maps"]]
    tools = {
        "predict": {key: str(folder / f"{key}.tif") for key in maps},
        "abundance": {"ZONES": layer([then["zone"]], crs=then["crs"]), "OUTPUT": "memory:"},
        "simulate": {"OUTPUT": "memory:", "INTENSITY": str(folder / "truth.tif")},
        "check": {"FOLDS": 2, "RESIDUALS": str(folder / "r.tif"), "REPORT": str(folder / "r.html")},
    }
    for tool, parameters in tools.items():
        faulthandler.dump_traceback_later(SECONDS, exit=True)
        start = time.perf_counter()
        try:
            run(tool, MODEL=model, **parameters)
            outcome = "result"
        except QgsProcessingException as error:
            outcome = str(error)
        faulthandler.cancel_dump_traceback_later()
        yield tool, (outcome[:300], round(time.perf_counter() - start, 3))


def main(chosen):
    start_qgis()
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    with tempfile.TemporaryDirectory() as name:
        for kind, version, place, fault in chosen:
            saved, folder = Saved(kind, version), Path(name)
            model = saved.set(place, faults(saved, place)[fault]).write(folder / "model.lgcp")
            tools = dict(outcomes(kind, model, folder))
            line = {
                "case": [kind, version, place, fault],
                "tools": tools,
                "clear": not any(word in text for text, _ in tools.values() for word in _UNCLEAR),
                "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
            }
            print(json.dumps(line), flush=True)


if __name__ == "__main__":
    every = list(cases())
    main(random.Random(1).sample(every, int(sys.argv[1])) if sys.argv[1:] else every)
