"""Starts the real QGIS window under Xvfb, in a new profile, and has a function drive it."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# No news feed, version check or plugin repository: nothing here needs the network.
SETTINGS = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
plugin_installer\checkOnStart=false
[plugin-manager]
automatically-check-for-updates=false
[qgis]
checkVersion=false
"""


def call(*command, timeout=300, **options):
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def make_zip(path):
    call(sys.executable, ROOT / "scripts" / "make_zip.py", path, check=True)
    return path


def clean_environment(home, **changes):
    # With another Python first on the PATH, QGIS would look for its packages there.
    path = os.pathsep.join(["/usr/bin", os.environ["PATH"]])
    folders = dict.fromkeys(("HOME", "QGIS_CUSTOM_CONFIG_PATH"), str(home))
    environment = {**os.environ, **folders, "PATH": path, **changes}
    environment.pop("LGCP_SOLVER", None)  # That QGIS does not see the venv's scikit-sparse.
    return environment


def drive_window(script, folder):
    """What ``session(window)`` of a script returns, run in QGIS with the plugin's zip installed."""
    make_zip(folder / "lgcp.zip")
    settings = folder / "profiles" / "default" / "QGIS"
    settings.mkdir(parents=True, exist_ok=True)
    with open(settings / "QGIS3.ini", "a") as file:
        file.write(SETTINGS)
    start = folder / "start.py"
    start.write_text(
        f"from support.qgis_window import conduct\nconduct({str(script)!r}, {str(folder)!r})\n"
    )
    qgis = (shutil.which("qgis.bin") or "qgis", "--nologo", "--noversioncheck", "--code", start)
    screen = ("-a", "-n", str(100 + os.getpid() % 500), "-s", "-screen 0 1500x950x24")
    environment = clean_environment(folder, PYTHONPATH=str(ROOT / "tests"), QT_QPA_PLATFORM="xcb")
    done = call("xvfb-run", *screen, "timeout", "600", *qgis, env=environment, timeout=700)
    result = folder / "result.json"
    outcome = json.loads(result.read_text()) if result.exists() else {"error": done.stderr}
    if "error" in outcome:
        raise RuntimeError(f"The session in QGIS failed:\n{outcome['error']}")
    return outcome
