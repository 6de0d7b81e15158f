#!/usr/bin/env bash
# Installs what is missing and builds in place. Silent when there is nothing to do.
#   --dev      also the tools for tests and checks
#   --arm64    also a cross-compiler and an emulator
#   --werror   treat compiler warnings as errors, from now on
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.."

# The first python3 on PATH may be one that cannot import GNU Radio.
system_python=/usr/bin/python3
packages=(g++ cmake ninja-build pkgconf ccache gnuradio gnuradio-dev libhwy-dev pybind11-dev
    python3-dev python3-venv python3-numba python3-numpy python3-scipy python3-soundfile python3-yaml
    gir1.2-gtk-3.0 python3-matplotlib python3-rich python3-zstandard python3-zmq)
dev_packages=(clang-format git gr-satellites libitpp-dev python3-pytest libsoapysdr-dev uhd-soapysdr)
cmake_options=(-DCODESYNC_IN_PLACE=ON -DCMAKE_CXX_COMPILER_LAUNCHER=ccache)

install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "./run sets up Debian and its relatives only; see docs/install.md for other systems."
        exit 1
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "Packages are missing and there is no sudo. As root: apt-get install ${missing[*]}"
            exit 1
        fi
        as_root=(sudo)
    fi
    echo "Installing with apt: ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# An editable install would hide the real gnuradio package, so a .pth file names a folder of links.
link_sources() {
    mkdir -p build/python/gnuradio
    ln -sfn ../../../python/codesync build/python/gnuradio/codesync
    local site=(.venv/lib/python3*/site-packages)
    grep -qsxF "$PWD/build/python" "${site[-1]}"/*.pth ||
        echo "$PWD/build/python" >"${site[-1]}/codesync.pth"
    [[ -x .venv/bin/codesync ]] && return
    cat >.venv/bin/codesync <<'END'
#!/bin/sh
exec "$(dirname "$(readlink -f "$0")")/python" -m gnuradio.codesync "$@"
END
    chmod +x .venv/bin/codesync
}

make_venv() {
    if [[ ! -x .venv/bin/pip ]]; then
        echo "Making .venv from $system_python"
        "$system_python" -m venv --system-site-packages .venv
    fi
    link_sources
}

install_dev_tools() {
    local wanted=scripts/requirements-dev.txt installed=.venv/requirements-dev.txt
    cmp -s $wanted $installed && return
    echo "Installing into .venv with pip: $(grep -v '^#' $wanted | xargs)"
    # GNU Radio works only with the numpy that it was built against.
    "$system_python" -I -c 'import numpy; print(f"numpy=={numpy.__version__}")' >.venv/constraints.txt
    .venv/bin/python -m pip install -q -c .venv/constraints.txt -r $wanted
    cp $wanted $installed
}

quietly() {
    "$@" >build/log.txt 2>&1 || { cat build/log.txt && exit 1; }
}

build() {
    export CCACHE_BASEDIR=$PWD
    if [[ ! -f build/cmake/build.ninja ]] || $werror; then
        quietly cmake -S . -B build/cmake -G Ninja "${cmake_options[@]}"
    fi
    [[ $(ninja -C build/cmake -n) == *"no work to do"* ]] && return
    echo "Compiling the C++ blocks and kernels"
    ninja -C build/cmake -j "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"
}

dev=false werror=false
for option in "$@"; do
    case $option in
    --dev) dev=true packages+=("${dev_packages[@]}") ;;
    --arm64) packages+=(g++-aarch64-linux-gnu qemu-user) ;;
    --werror) werror=true cmake_options+=(-DCODESYNC_WERROR=ON) ;;
    *) echo "unknown option $option" && exit 2 ;;
    esac
done

if (($(getconf LONG_BIT) < 64)); then
    echo "gr-codesync needs a 64-bit system, and this one has 32 bits; see docs/install.md."
    exit 1
fi

# Both ends of `./run codesync transmit ... | ./run codesync decode ...` come here at once.
mkdir -p build
exec 9>build/setup.lock
flock 9

install_packages "${packages[@]}"
make_venv
if $dev; then install_dev_tools; fi
build
