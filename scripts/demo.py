"""Fits the bei trees through QGIS Processing, and draws the maps: python demo.py FOLDER."""

from __future__ import annotations

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support.qgis_app import run, start_qgis
from support.qgis_render import draw_maps


def main(folder: Path) -> None:
    start_qgis()
    example = run("example", FOLDER=str(folder / "data"))
    names = {
        "INTENSITY": "intensity.tif",
        "INTENSITY_SD": "intensity_sd.tif",
        "SUMMARY": "summary.csv",
        "REPORT": "report.html",
        "MODEL": "bei.lgcp",
    }
    fit = run(
        "fit",
        **{key: example[key] for key in ("POINTS", "DOMAIN", "COVARIATES")},
        **{key: str(folder / name) for key, name in names.items()},
        AREA_UNIT=1,
    )
    panels = {
        "Trees per hectare: posterior mean": [example["POINTS"], fit["INTENSITY"]],
        "Trees per hectare: posterior standard deviation": [fit["INTENSITY_SD"]],
    }
    draw_maps(panels, folder / "map.png")
    print(*fit.log, sep="\n")
    print(Path(fit["SUMMARY"]).read_text(encoding="utf-8"))
    print(f"Wrote {', '.join(names.values())} and map.png to {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
