"""The destinations of a run: which are wanted, where they go, and how they load."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputLayerDefinition

from ...core.errors import InputError
from ..run import Run
from .loading import Styler
from .staging import Staging
from .styles import with_other_kind

# A sink that starts like this is a layer in memory or a table in a database, not a whole file.
_PROVIDERS = ("memory:", "ogr:", "postgis:", "postgres:", "spatialite:", "mssql:", "oracle:")


@dataclass(frozen=True)
class _File:
    final: str
    staged: Path


class Outputs:
    """Checks every destination at once, so that a bad one is found before the work."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.results: dict[str, Any] = {}
        self.staging = Staging(run.input_files())
        self.stack: list[str] = []
        self._files: dict[str, _File] = {}
        self._sidecars: dict[Path, Path] = {}

    def reserve(self) -> None:
        """Stage the wanted files. A call that names no output gets the tool's default ones."""
        definitions = self.run.algorithm.destinationParameterDefinitions()
        if not any(definition.name() in self.run.parameters for definition in definitions):
            for definition in definitions:
                if definition.createByDefault():
                    self.run.parameters[definition.name()] = QgsProcessing.TEMPORARY_OUTPUT
        for definition in definitions:
            if self.wanted(definition.name()) and self._is_file(definition):
                self._reserve_file(definition)

    def wanted(self, key: str) -> bool:
        """Whether the user asked for this output."""
        return self.run.given(key) and bool(self._destination(key))

    def staged(self, key: str) -> Path | None:
        """Where an output is written until the run succeeds; None if it is not a file."""
        return self._files[key].staged if key in self._files else None

    def path(self, key: str) -> Path:
        """The path at which to write a wanted file, which then counts among the results."""
        self.results[key] = self._files[key].final
        return self._files[key].staged

    def present(self, key: str, name: str, style: str | None = None) -> None:
        """Give a written layer its name and QML style, now on loading and later by a sidecar.

        Layers that are presented first lie on top.
        """
        if style and key in self._files:
            self._write_sidecar(key, style)
        context, destination = self.run.context, self.results[key]
        if not context.willLoadLayerOnCompletion(destination):
            return
        details = context.layerToLoadOnCompletionDetails(destination)
        # Any other name was chosen by the user, or by a model.
        if details.name in ("", self.run.algorithm.parameterDefinition(key).description()):
            details.name, details.forceName = name, True
        if style:
            details.setPostProcessor(Styler(style, self.stack))

    def _write_sidecar(self, key: str, style: str) -> None:
        """Files that differ only in their extension, as map.tif and map.gpkg do, share map.qml."""
        file = self._files[key]
        final = Path(file.final).resolve().with_suffix(".qml")
        staged = self._sidecars.setdefault(final, file.staged.with_suffix(".qml"))
        earlier = staged if staged.exists() else final
        if earlier.is_file():
            style = with_other_kind(style, earlier.read_bytes())
        staged.write_text(style, encoding="utf-8")

    def _destination(self, key: str) -> str:
        value = self.run.parameters[key]
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if hasattr(value, "valueAsString"):
            return value.valueAsString(self.run.context.expressionContext())[0]
        return str(value)

    def _is_file(self, definition: Any) -> bool:
        if definition.type() != "sink":
            return definition.type() != "folderDestination"
        destination = self._destination(definition.name())
        return not destination.startswith((QgsProcessing.TEMPORARY_OUTPUT, *_PROVIDERS))

    def _reserve_file(self, definition: Any) -> None:
        key, run = definition.name(), self.run
        if definition.type() == "fileDestination":
            final = run.algorithm.parameterAsFileOutput(run.parameters, key, run.context)
        else:
            final = run.algorithm.parameterAsOutputLayer(run.parameters, key, run.context)
        if definition.type() == "rasterDestination" and not final.lower().endswith(
            (".tif", ".tiff")
        ):
            raise InputError(key, f"{final} is not a GeoTIFF.", "Use a name that ends in .tif.")
        self._files[key] = _File(final, self.staging.reserve(key, Path(final)))
