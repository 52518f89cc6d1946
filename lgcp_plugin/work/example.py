"""The work of lgcp:example."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..examples import MAKERS
from ..run import Run
from ..writing.examples import write_example
from ..writing.outputs import Outputs


def compute(run: Run, outputs: Outputs) -> dict[str, Any]:
    """Write and load the chosen example."""
    example = run.choice("DATASET", MAKERS)()
    run.progress.note(example.credit)
    folder = run.algorithm.parameterAsFileOutput(run.parameters, "FOLDER", run.context)
    folder = folder or run.algorithm.parameterDefinition("FOLDER").generateTemporaryDestination()
    layers = write_example(outputs, example, Path(folder))
    return {"FOLDER": folder, **layers, **example.numbers}
