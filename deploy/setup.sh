# shellcheck shell=bash
# Installing and building, shared by deploy/run.sh, tests/run.sh and .ci/run.
# Source it from the top of the repository.

# Prints the Debian packages of the given lists that this machine lacks.
missing_packages() {
    local package
    sed 's/#.*//' "$@" | tr -s '[:space:]' '\n' | sort -u | while read -r package; do
        case $package in
        '') continue ;;
        # A Node from elsewhere brings its own npm, and conflicts with Debian's.
        nodejs) command -v node >/dev/null && continue ;;
        npm) command -v npm >/dev/null && continue ;;
        esac
        dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null |
            grep -qx installed || echo "$package"
    done
}

install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "No apt-get here: assuming that the packages named in $* are installed." >&2
        return
    fi
    local missing apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    mapfile -t missing < <(missing_packages "$@")
    if ((${#missing[@]} == 0)); then return; fi
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "Packages are missing. As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        apt=(sudo "${apt[@]}")
    fi
    echo "Installing ${missing[*]}" >&2
    # One unreachable source fails the update, though the others may have all that is needed.
    "${apt[@]}" update >&2 || true
    "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" >&2
}

# Runs `npm ci` in a folder, unless that was done for the present lock file.
install_npm_packages() {
    local folder=$1
    if cmp -s "$folder/package-lock.json" "$folder/node_modules/.installed"; then return; fi
    (cd "$folder" && npm ci --ignore-scripts --prefer-offline --no-audit --no-fund)
    cp "$folder/package-lock.json" "$folder/node_modules/.installed"
}

# Puts minio, the S3 server of the tests, on PATH. Debian has none, so it comes from conda-forge if
# micromamba is here. Otherwise its test is skipped, or with ISOCERT_TEST_S3=required fails.
install_minio() {
    local prefix=$PWD/build-minio
    if command -v minio >/dev/null; then return; fi
    if [[ ! -x $prefix/bin/minio ]] && command -v micromamba >/dev/null; then
        micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge minio-server >&2 ||
            echo "minio-server could not be installed." >&2
    fi
    PATH=$PATH:$prefix/bin
}

# configure DIRECTORY [CMAKE OPTIONS]. An existing directory keeps its generator.
configure() {
    local directory=$1 generator="Unix Makefiles"
    shift
    if command -v ninja >/dev/null; then generator=Ninja; fi
    CMAKE_GENERATOR=${CMAKE_GENERATOR:-$generator} cmake -S . -B "$directory" "$@"
}

# build DIRECTORY [OPTIONS OF cmake --build]
build() {
    cmake --build "$@" --parallel "$(nproc)"
}

# run_tests DIRECTORY [CTEST OPTIONS]
run_tests() {
    ctest --output-on-failure --no-tests=error --parallel "$(nproc)" --timeout 600 --test-dir "$@"
}
