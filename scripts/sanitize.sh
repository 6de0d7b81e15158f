#!/usr/bin/env bash
# Tests the C++ under AddressSanitizer and UndefinedBehaviorSanitizer. Arguments replace the choice of tests.
set -euo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.."
folder=$PWD/build/sanitize
source scripts/other_build.sh

flags=(-Og -g1 -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS
    -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
# These keep every vector of the unrolled kernels in memory, which takes minutes to compile.
flags+=(-fno-sanitize-address-use-after-scope -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr)
# For the same reason the kernels are built for one SIMD target only, the widest that this machine has.
flags+=(-march=native -DHWY_COMPILE_ONLY_STATIC)

echo "Compiling with sanitizers, in build/sanitize"
compile -S . -DCMAKE_BUILD_TYPE=Sanitize -DCMAKE_CXX_FLAGS_SANITIZE="${flags[*]}"
link_package

faults="(level_steps or bad_values) and (convolutional-qpsk or turbo-bursts)"
(($#)) || set -- tests/codes tests/dsp tests/kernels tests/waveforms tests/test_binding_arguments.py \
    tests/receiver/test_field_faults.py -k "not test_field_faults or ($faults)"

# Python is not instrumented, so the runtime is loaded first, and with it the C++ library whose
# exceptions it intercepts. Python never frees some memory, so leaks cannot be told.
LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
    ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:max_allocation_size_mb=2048:hard_rss_limit_mb=4096 \
    UBSAN_OPTIONS=print_stacktrace=1 PYTHONPATH=$folder/python OPENBLAS_NUM_THREADS=1 \
    exec .venv/bin/python -m pytest -n $((jobs > 1 ? 2 : 0)) --dist loadfile --capture sys \
    tests/native/check_sanitizers.py "$@"
