#!/bin/sh
# Runs mypy on the source. The checkout is the package, so it is linked under the package's name.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
link=$(mktemp -d)
trap 'rm -rf "$link"' EXIT
ln -s "$root" "$link/lgcp"
cd "$link"
"$root/.venv/bin/python" -m mypy --config-file "$root/pyproject.toml" \
    --cache-dir "$root/.mypy_cache" lgcp/__init__.py lgcp/core lgcp/lgcp_plugin
