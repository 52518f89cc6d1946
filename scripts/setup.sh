#!/bin/sh
# Installs what is missing for one purpose (see the list below). Does nothing if all is there.
# QGIS comes from apt; the rest goes into .venv, which sees the system's packages because PyQGIS
# imports only in the system's Python.
set -eu
cd "$(dirname "$0")/.."
purpose=${1:-test}
python=.venv/bin/python

# In a venv, Debian's pyproj finds its data only through the program in proj-bin. Without
# OpenBLAS, NumPy gets the reference BLAS, which is many times slower.
debian="qgis python3-qgis python3-gdal python3-numpy python3-scipy python3-shapely python3-pyproj
    proj-bin libopenblas0 python3-venv fonts-dejavu-core"
pypi=""
case $purpose in
run) ;;
test)
    debian="$debian xvfb xauth pyqt5-dev-tools qttools5-dev-tools"
    pypi="pytest pytest-xdist hatchling"
    ;;
cholmod) debian="$debian g++ python3-dev libsuitesparse-dev" ;;
lint) pypi="ruff mypy flake8 flake8-qgis bandit" ;;
bench)
    debian="$debian r-cran-tmb r-cran-spatstat r-cran-rcppeigen r-base-dev python3-dev"
    pypi="triangle"
    ;;
*) echo "Usage: $0 run|test|cholmod|lint|bench" >&2 && exit 2 ;;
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
            apt-get install -y -qq --no-install-recommends $missing >/dev/null
    fi
else
    echo "This is not Debian or Ubuntu. Install the equivalents of:" $debian >&2
fi

[ -x $python ] || /usr/bin/python3 -m venv --system-site-packages .venv

has() {
    $python -c 'import importlib.metadata as m, sys; [*map(m.version, sys.argv[1:])]' "$@" 2>/dev/null
}

has $pypi || $python -m pip install -q $pypi

if [ "$purpose" = cholmod ] && ! has scikit-sparse; then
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
