#!/usr/bin/env bash
# Builds a clone of the last commit, packs it as a .deb, unpacks that elsewhere, removes the clone,
# and then uses the program, the daemon and the library as their users would.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(mktemp -d)
daemon=""
finish() {
    if [[ -n $daemon ]]; then kill "$daemon" && wait "$daemon"; fi
    rm -rf "$scratch"
}
trap finish EXIT
cd "$scratch"

readonly TANGLE='x^4 - 5x^2 + y^4 - 5y^2 + z^4 - 5z^2 + 10'

# expect PATTERN COMMAND...
expect() {
    local output
    output=$("${@:2}" 2>&1)
    if ! grep -Eq -- "$1" <<<"$output"; then
        printf 'Expected "%s" from: %s\n%s\n' "$1" "${*:2}" "$output" >&2
        exit 1
    fi
}

git clone --quiet "file://$root" clone
cmake -S clone -B clone/build -G Ninja "$@" >/dev/null
cmake --build clone/build --parallel "$(nproc)" >/dev/null
expect 'certified.*genus 5' clone/build/isocert mesh "$TANGLE" --bounds 3 -o cloned.glb
cpack --config clone/build/CPackConfig.cmake -B packages >/dev/null
rm -rf clone

expect libmpfr dpkg-deb --field packages/isocert_*.deb Depends
dpkg-deb --extract packages/isocert_*.deb installed
prefix=$scratch/installed/usr
test -s "$prefix/share/man/man1/isocert.1"
expect '^ExecStart=isocert serve' cat "$prefix/lib/systemd/system/isocert.service"
if grep -q '/assets/page.js' "$prefix/bin/isocert"; then
    expect '^==== katex' cat "$prefix/share/doc/isocert/NOTICES"
fi
expect 'certified.*genus 5' "$prefix/bin/isocert" mesh "$TANGLE" --bounds 3 -o installed.glb
cmp cloned.glb installed.glb
expect certified "$prefix/bin/isocert" mesh "$TANGLE" --bounds 3 -o installed.json
expect '^confirmed' "$prefix/bin/isocert-check" installed.json

mkfifo greeting
"$prefix/bin/isocert" serve --port 0 --data-dir data >greeting 2>daemon.log &
daemon=$!
exec 3<greeting
read -r -t 30 line <&3
curl --silent --show-error --fail --noproxy 127.0.0.1 "${line##* }/v1/mesh" -o served.glb \
    -d "{\"expression\": \"$TANGLE\", \"bounds\": [[-3,-3,-3],[3,3,3]]}"
cmp served.glb installed.glb

mkdir user
sed -n '/^.\{3\}c$/,/^.\{3\}$/p' "$prefix/share/doc/isocert/docs/guide/examples.md" | sed '1d;$d' >user/main.c
pkgconfig=$(dirname "$(find "$prefix" -name isocert.pc)")
read -r -a flags <<<"$(PKG_CONFIG_PATH=$pkgconfig pkg-config --cflags --libs isocert)"
cc user/main.c "${flags[@]}" -o by-pkg-config
expect 'genus 1' env LD_LIBRARY_PATH="$pkgconfig/.." ./by-pkg-config
if nm --dynamic --defined-only "$pkgconfig/../libisocert.so" | grep -v ' isocert_'; then
    echo "The library exports symbols that are not its interface." >&2
    exit 1
fi

cat >user/CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.22)
project(user C)
find_package(isocert REQUIRED)
add_executable(by-cmake main.c)
target_link_libraries(by-cmake isocert::isocert)
END
cmake -S user -B user/build -G Ninja -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build user/build >/dev/null
expect 'genus 1' user/build/by-cmake

# As a subproject, with only the library's own packages in sight.
mkdir parent parent/pkgconfig
for package in mpfr gmp nettle; do
    cp "$(pkg-config --variable=pcfiledir "$package")/$package.pc" parent/pkgconfig
done
cat >parent/CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.22)
project(parent C)
add_subdirectory("$root" isocert)
add_executable(by-subproject ../user/main.c)
target_link_libraries(by-subproject isocert::isocert)
END
PKG_CONFIG_LIBDIR=$scratch/parent/pkgconfig cmake -S parent -B parent/build -G Ninja "$@" >/dev/null
cmake --build parent/build --parallel "$(nproc)" >/dev/null
expect 'genus 1' parent/build/by-subproject
expect '^CMAKE_BUILD_TYPE:STRING=$' cat parent/build/CMakeCache.txt
test ! -e parent/build/CPackConfig.cmake
echo "The package works."
