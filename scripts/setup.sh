#!/bin/sh
# Installs what is missing for one purpose: run, test or lint. Does nothing if all is there.
# QGIS comes from apt; the rest goes into .venv, which sees the system's packages because PyQGIS
# imports only in the system's Python.
set -eu
cd "$(dirname "$0")/.."
purpose=${1:-test}
python=.venv/bin/python

debian="qgis python3-qgis python3-gdal python3-numpy python3-scipy python3-shapely python3-pyproj
    python3-venv fonts-dejavu-core"
case $purpose in
run) pypi="" ;;
test)
    debian="$debian xvfb xauth g++ python3-dev libsuitesparse-dev"
    pypi="pytest hatchling"
    ;;
lint) pypi="ruff mypy flake8 flake8-qgis bandit" ;;
*) echo "Usage: $0 run|test|lint" >&2 && exit 2 ;;
esac

if command -v dpkg-query >/dev/null; then
    missing=""
    for package in $debian; do
        dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
            missing="$missing $package"
    done
    if [ -n "$missing" ]; then
        echo "Installing with apt:$missing"
        sudo=$([ "$(id -u)" = 0 ] || echo sudo)
        $sudo apt-get update -qq
        $sudo env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends $missing
    fi
else
    echo "This is not Debian or Ubuntu. Install the equivalents of:" $debian >&2
fi

[ -x $python ] || /usr/bin/python3 -m venv --system-site-packages .venv

has() {
    $python -c 'import importlib.metadata as m, sys; [*map(m.version, sys.argv[1:])]' "$@" 2>/dev/null
}

has $pypi || $python -m pip install -q $pypi

if [ "$purpose" = test ] && ! has scikit-sparse; then
    # scikit-sparse 0.5 needs a newer SuiteSparse and NumPy than Debian 12 has.
    if $python -c 'import numpy, sys; sys.exit(numpy.__version__ < "2")'; then
        wanted="scikit-sparse>=0.5"
    else
        wanted="scikit-sparse==0.4.16"
    fi
    # Built against the system's NumPy, and without letting pip replace it under QGIS.
    $python -m pip install -q "cython>=3,<3.1" setuptools wheel
    $python -m pip install -q --no-build-isolation --no-deps "$wanted"
fi
