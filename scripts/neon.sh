#!/usr/bin/env bash
# Tests the kernels and the signal processing on an emulated Raspberry Pi 4 processor. Arguments replace the choice of tests.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.."
folder=$PWD/build/neon
root=$folder/root
source scripts/other_build.sh

# With its own lists and its own record of what is installed, apt leaves the system as it is.
arm64_apt() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)" \
        -o Dir::State="$folder/apt" -o Dir::State::status="$folder/apt/status" -o Dir::Cache="$folder/apt" \
        -o Dir::Log="$folder/apt" -o Debug::NoLocking=true "$@"
}

unpack_arm64_packages() {
    local libraries package
    libraries=$(dpkg-query -W -f '${Depends}\n' gnuradio libhwy-dev | grep -oE 'lib(gnuradio-(fec|fft)|hwy)[^ ,]*' | xargs)
    local wanted="libpython3-dev python3-numpy python3-pytest python3-scipy python3-yaml $libraries"
    [[ -f $root/packages.txt && $(<"$root/packages.txt") == "$wanted" ]] && return
    echo "Unpacking into build/neon, for arm64: $wanted"
    rm -rf "$root" "$folder/apt"
    mkdir -p "$root/usr/lib" "$folder"/apt/{lists,archives}/partial
    ln -s usr/lib "$root/lib"
    touch "$folder/apt/status"
    arm64_apt update
    arm64_apt install -y --download-only --no-install-recommends $wanted
    for package in "$folder"/apt/archives/*.deb; do
        # scipy depends on compilers that it does not need here.
        case ${package##*/} in g++* | gcc* | cpp* | binutils* | libboost*-dev_*) continue ;; esac
        dpkg-deb --fsys-tarfile "$package" | tar -x --keep-directory-symlink -C "$root"
    done
    rm -rf "$folder/apt"
    echo "$wanted" >"$root/packages.txt"
}

unpack_arm64_packages
echo "Compiling for arm64, in build/neon"
compile -S tests/native -DCMAKE_BUILD_TYPE=Release -DARM64_ROOT="$root" \
    -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
link_package

# The tests that are left out compare with GNU Radio, and need its Python.
(($#)) || set -- tests/codes tests/kernels tests/waveforms --ignore=tests/codes/test_{alist_files,crc32}.py

libraries=$root/usr/lib/aarch64-linux-gnu
exec qemu-aarch64 -cpu cortex-a72 -L "$root" -E PYTHONHOME="$root/usr" -E PYTHONPATH="$folder/python" \
    -E LD_LIBRARY_PATH="$libraries:$libraries/blas:$libraries/lapack" -E PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 \
    "$root/usr/bin/python3" -s -m pytest tests/native/check_neon.py "$@"
