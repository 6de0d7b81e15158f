#!/usr/bin/env bash
# Makes a fresh system in build/platform/NAME, installs the working tree there as the manual says, and tries it.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.."

name=${1:-}
folder=$PWD/build/platform/$name
recording=${CODESYNC_TEST_DATA:-../shared}/recordings/by70-1.wav
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

fail() { echo "$1" >&2 && exit 1; }

copy_inputs() {
    rm -rf "$1"
    mkdir -p "$1/source"
    git ls-files -z --cached --others --exclude-standard |
        tar -c --null --ignore-failed-read -T - | tar -x -C "$1/source"
    cp "$recording" "${recording%/*}/expected.json" "$1"
}

check_debian() {
    ((EUID == 0)) || fail "./run platform $name needs root, for debootstrap and chroot."
    command -v debootstrap >/dev/null || fail "debootstrap is missing: apt-get install debootstrap"
    if [[ ! -e $folder/bootstrapped ]]; then
        rm -rf "$folder"
        mkdir -p "$folder"
        unshare -m debootstrap --variant=minbase "$1" "$folder"
        # No package may start a service.
        printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$folder/usr/sbin/policy-rc.d"
        touch "$folder/bootstrapped"
    fi
    copy_inputs "$folder/check"
    # apt and pip reach their servers as they do outside.
    cp /etc/resolv.conf /etc/hosts "$folder/etc"
    cp /etc/ssl/certs/ca-certificates.crt "$folder/check"
    # The mounts end with the namespace, so deleting the folder is always safe.
    unshare -m bash -c 'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && exec chroot "$0" "$@"' "$folder" \
        env -i -C /check HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 PIP_CERT=/check/ca-certificates.crt \
        CMAKE_BUILD_PARALLEL_LEVEL="$jobs" source/scripts/try_install.sh debian
}

check_conda() {
    local conda
    conda=$(command -v micromamba || command -v mamba || command -v conda) ||
        fail "./run platform conda needs micromamba, mamba or conda."
    rm -rf "$folder/env"
    copy_inputs "$folder/check"
    "$conda" create -y -p "$folder/env" --override-channels -c conda-forge --file scripts/conda-packages.txt ccache "$@"
    CMAKE_BUILD_PARALLEL_LEVEL=$jobs "$conda" run -p "$folder/env" env -C "$folder/check" source/scripts/try_install.sh conda
}

[[ $name =~ ^(debian12|debian13|conda)$ ]] || fail "usage: ./run platform debian12 | debian13 | conda [PACKAGE=VERSION]..."
[[ -f $recording ]] || fail "There is no $recording; set CODESYNC_TEST_DATA."
case $name in
debian12) check_debian bookworm ;;
debian13) check_debian trixie ;;
conda) check_conda "${@:2}" ;;
esac
