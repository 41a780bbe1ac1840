#!/usr/bin/env bash
# Installs what is missing, builds in build/, and serves, by default on 127.0.0.1:8080.
# The arguments go to `isocert serve`; paths in them are relative to the caller's directory.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

(
    cd "$top"
    # shellcheck source=deploy/setup.sh
    source deploy/setup.sh
    install_packages deploy/packages/*.txt
    configure build
    build build --target isocert
) >&2

exec "$top/build/isocert" serve "$@"
