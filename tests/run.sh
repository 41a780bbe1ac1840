#!/usr/bin/env bash
# Installs what is missing, builds in build/, and runs every test.
# The arguments go to ctest: `tests/run.sh -R browser` runs the tests with that in their name.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=deploy/setup.sh
source deploy/setup.sh

install_packages deploy/packages/*.txt tests/packages/*.txt
install_npm_packages tests
install_minio
configure build -DISOCERT_TESTS=ON -DISOCERT_PAGE=ON
build build
run_tests build "$@"
