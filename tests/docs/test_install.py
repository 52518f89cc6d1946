"""Both ways of installing in docs/python.md give its API, outside the checkout and without QGIS."""

import os
import shutil
import sys

import pytest
from support.manual import ROOT, script_of
from support.qgis_desktop import call

OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir")


def succeed(*command, **options):
    done = call(*command, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    succeed(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("lgcp-*.whl"))


def git_url(folder):
    """A new repository of the working tree, so that uncommitted changes are tested too."""
    hidden = shutil.ignore_patterns(".*", "__pycache__", "build", "dist")
    shutil.copytree(ROOT, folder, ignore=hidden)
    settings = ("user.name=test", "user.email=test@localhost", "commit.gpgsign=false")
    git = ("git", *(word for setting in settings for word in ("-c", setting)))
    # Under a git hook, these would point the commands at the real repository.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    for command in (["init"], ["add", "."], ["commit", "-m", "Snapshot"]):
        succeed(*git, *command, cwd=folder, env=environment)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_pip_installs_the_documented_api(source, tmp_path):
    if source is git_url and not shutil.which("git"):
        pytest.skip("git is not installed")
    site, package = tmp_path / "site", source(tmp_path / "source")
    succeed(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", site, package)
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['qgis', 'osgeo', 'PyQt5', 'PyQt6']))\n"
        f"{script_of('docs/python.md')}\n"
        "print(sys.modules['lgcp'].__file__)\n"
        "print(fit.row('expected_count').mean)"
    )
    environment = {**os.environ, "PYTHONPATH": str(site)}
    output = succeed(sys.executable, "-c", script, cwd=tmp_path, env=environment)
    origin, total = output.splitlines()[-2:]
    assert origin == str(site / "lgcp" / "__init__.py")
    assert float(total) == pytest.approx(400, rel=0.005)
    assert not (site / "lgcp" / "lgcp_plugin").exists()
