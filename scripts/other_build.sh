# Sourced by the scripts that test another build of the C++, which lives in "$folder".

jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}

# Arguments go to CMake.
compile() {
    export CCACHE_BASEDIR=$PWD
    mkdir -p "$folder"
    cmake -B "$folder/cmake" -G Ninja -DCMAKE_CXX_COMPILER_LAUNCHER=ccache "$@" >"$folder/log.txt" 2>&1 ||
        { cat "$folder/log.txt" && exit 1; }
    ninja -C "$folder/cmake" -j "$jobs"
}

# Makes "$folder/python" a place to import from: the checkout's Python with this build's modules.
link_package() {
    local package=$folder/python/gnuradio/codesync
    rm -rf "$package"
    mkdir -p "$package"
    find "$PWD/python/codesync" -mindepth 1 -maxdepth 1 ! -name '*.so' ! -name __pycache__ \
        -exec ln -st "$package" {} +
    find "$folder/cmake" -name '_*.so' -exec ln -st "$package" {} +
}
