"""The destinations of a run: which are wanted, where they go, and how they arrive."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingOutputLayerDefinition, QgsProcessingUtils

from ...core.errors import InputError
from ...core.timeline import Timeline
from ..run import Run
from .loading import Styler
from .protection import Protection
from .reloading import reload_layers
from .sidecars import write_sidecar
from .sinks import Sink, check_other_tables, check_updatable, rehearse
from .staging import Stage, numbered_tags


class Outputs:
    """Checks every destination at once, so that a bad one is found before the work.

    Files are staged until ``commit``. Layers in memory and tables in databases cannot be.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.results: dict[str, Any] = {}
        self.stack: list[str] = []
        self.sinks: dict[str, Sink] = {}
        self._protection = Protection(run)
        self._stages: dict[str, Stage] = {}
        # Each file's destination as it was typed, under which Processing expects to load it.
        self._typed: dict[str, str] = {}
        self._presented: dict[str, tuple[str, str | None, Timeline | None]] = {}

    def reserve(self) -> None:
        """Stage the wanted files. A call that names no output gets the tool's default ones."""
        definitions = self.run.algorithm.destinationParameterDefinitions()
        if not any(definition.name() in self.run.parameters for definition in definitions):
            for definition in definitions:
                if definition.createByDefault():
                    self.run.parameters[definition.name()] = QgsProcessing.TEMPORARY_OUTPUT
        for definition in definitions:
            if not self.wanted(definition.name()) or definition.type() == "folderDestination":
                continue
            if definition.type() == "sink":
                self._reserve_sink(definition.name())
            else:
                self._reserve_file(definition.name())

    def wanted(self, key: str) -> bool:
        """Whether the user asked for this output."""
        return self.run.given(key) and bool(self._destination(key))

    def stage(self, key: str) -> Stage | None:
        """Where an output is written until the run succeeds; None if it is not a file."""
        return self._stages.get(key)

    def path(self, key: str) -> Path:
        """The path at which to write a wanted file, which then counts among the results."""
        self.results[key] = self._typed[key]
        return self._stages[key].path

    def definition(self, key: str) -> QgsProcessingOutputLayerDefinition:
        """A copy of a destination, with the encoding and other options that were chosen."""
        value = self.run.parameters[key]
        chosen = isinstance(value, QgsProcessingOutputLayerDefinition)
        return QgsProcessingOutputLayerDefinition(value if chosen else self._destination(key))

    def divert(self, key: str, cause: str) -> None:
        """Send a table that its database would not take to a new file, rather than lose the run."""
        beside = self.sinks[key].file or Path(QgsProcessingUtils.generateTempFilename(key.lower()))
        names = (beside.with_name(f"{beside.stem}{tag}.gpkg") for tag in numbered_tags())
        file = next(name for name in names if not name.exists())
        project = self.definition(key).destinationProject
        self.run.parameters[key] = QgsProcessingOutputLayerDefinition(str(file), project)
        self._reserve_sink(key)
        self.run.progress.warn(f"{self.run.label(key)}: {cause} It is saved as {file} instead.")

    def present(
        self, key: str, name: str, style: str | None = None, timeline: Timeline | None = None
    ) -> None:
        """Give a written layer its name and QML style, now on loading and later by a sidecar.

        Layers that are presented first lie on top. One with a ``timeline`` has a band, or rows,
        for each of its periods.
        """
        self._presented[key] = name, style, timeline

    def commit(self) -> None:
        """Put the files in place. The work is done by now, so no single file may stop this."""
        stages = {key: stage for key, stage in self._stages.items() if key in self.results}
        replaced = {key for key, stage in stages.items() if stage.place_of(stage.main).exists()}
        files, failures = {}, {}
        for key, stage in stages.items():
            try:
                files[key] = stage.deliver()
            except OSError as error:
                failures[key] = error
        for key, failure in failures.items():
            files[key] = self._deliver_elsewhere(stages[key], failure)
        for key, file in files.items():
            if file != stages[key].target:
                self._rename(key, str(file))
        reload_layers(self.run.context, [files[key] for key in replaced - failures.keys()])
        for key, (name, style, timeline) in self._presented.items():
            if style and key in files:
                self.save_style(key, files[key], style, key in replaced and key not in failures)
            self._load(key, name, style, timeline)

    def discard(self) -> None:
        """Remove whatever is still staged."""
        for stage in self._stages.values():
            stage.discard()

    def save_style(self, key: str, file: Path, style: str, replaced: bool = False) -> None:
        """Write the .qml of a delivered file, or say why not."""
        sidecar, progress = file.with_suffix(".qml"), self.run.progress
        try:
            if not write_sidecar(key, file, style, self._protection.styles, replaced, progress):
                progress.note(
                    f"{sidecar} is yours or another layer's, so the style of {file.name} is not "
                    "saved there. Give the output a name of its own to keep its style."
                )
        except (OSError, InputError):
            progress.warn(f"The style of {file.name} is not saved: {sidecar} cannot be written.")

    def _destination(self, key: str) -> str:
        value = self.run.parameters[key]
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if hasattr(value, "valueAsString"):
            return value.valueAsString(self.run.context.expressionContext())[0]
        return str(value)

    def _stage_file(self, key: str, typed: str) -> Stage:
        self._typed[key] = typed
        stage = self._stages[key] = Stage(key, Path(typed))
        return stage

    def _reserve_file(self, key: str) -> None:
        run = self.run
        if run.algorithm.parameterDefinition(key).type() == "fileDestination":
            typed = run.algorithm.parameterAsFileOutput(run.parameters, key, run.context)
        else:
            typed = run.algorithm.parameterAsOutputLayer(run.parameters, key, run.context)
            if not typed.lower().endswith((".tif", ".tiff")):
                raise InputError(key, f"{typed} is not a GeoTIFF.", "Use a name that ends in .tif.")
        stage = self._stage_file(key, typed)
        self._protection.claim_files(stage, [stage.main])

    def _reserve_sink(self, key: str) -> None:
        run, definition = self.run, self.definition(key)
        sink = self.sinks[key] = Sink.parse(self._destination(key), definition.useRemapping())
        definition.sink = QgsProcessingOutputLayerDefinition(sink.text).sink
        run.parameters[key] = definition
        if sink.table is not None:
            self._protection.claim(key, [sink.table])
            if sink.file is not None:
                Stage(key, sink.file).discard()  # SQLite writes a journal beside the file.
                check_updatable(key, sink.file)
        elif sink.file is not None:
            typed = run.algorithm.parameterAsOutputLayer(run.parameters, key, run.context)
            stage, options = self._stage_file(key, typed), definition.createOptions
            names = rehearse(stage, run.algorithm.parameterDefinition(key), run.context, options)
            self._protection.claim_files(stage, names)
            check_other_tables(key, stage.place_of(stage.main), sink.layer, run.progress)
            if stage.main != stage.target.name:
                run.progress.note(f"{run.label(key)} is written as {stage.place_of(stage.main)}.")

    def _deliver_elsewhere(self, stage: Stage, error: OSError) -> Path:
        """Another program has opened the earlier file since the run began."""
        wanted = stage.place_of(stage.main)
        try:
            file = stage.deliver(next(filter(stage.is_free, numbered_tags())))
        except OSError:
            file = stage.keep()
        self.run.progress.warn(
            f"{self.run.label(stage.key)}: {wanted} could not be replaced "
            f"({error.strerror or error}), and is as it was. The new result is {file}."
        )
        return file

    def _rename(self, key: str, destination: str) -> None:
        context, self.results[key] = self.run.context, destination
        layers = context.layersToLoadOnCompletion()
        if self._typed[key] in layers:
            layers[destination] = layers.pop(self._typed[key])
            context.setLayersToLoadOnCompletion(layers)

    def _load(self, key: str, name: str, style: str | None, timeline: Timeline | None) -> None:
        context, destination = self.run.context, self.results[key]
        if not context.willLoadLayerOnCompletion(destination):
            return
        details = context.layerToLoadOnCompletionDetails(destination)
        # Any other name was chosen by the user, or by a model.
        if details.name in ("", self.run.algorithm.parameterDefinition(key).description()):
            details.name, details.forceName = name, True
        if style:
            details.setPostProcessor(Styler(style, self.stack, timeline))
