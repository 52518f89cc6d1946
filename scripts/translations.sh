#!/bin/sh
# Starts or updates the .ts file of a language, and compiles it: translations.sh LOCALE [FOLDER].
# Translate it with Qt Linguist, and run this again.
set -eu
[ $# -ge 1 ] || { echo "Name a language, as in: make translations LOCALE=pt_BR" >&2 && exit 2; }
cd "$(dirname "$0")/.."
folder=${2:-resources/i18n}
mkdir -p "$folder"
LC_ALL=C.UTF-8 PYTHONWARNINGS=ignore pylupdate5 $(find lgcp_plugin -name '*.py' | sort) \
    -ts "$folder/lgcp_$1.ts"
lrelease -qt=5 "$folder/lgcp_$1.ts"
