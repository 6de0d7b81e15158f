#!/usr/bin/env bash
# Style and types. Runs every check, then fails if any did. `./run check` sets up the tools first.
set -uo pipefail
cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." || exit

status=0
check() {
    echo "== $1"
    "${@:2}" || status=1
}

mapfile -t cpp_files < <(find benchmarks include lib python tests -name '*.cc' -o -name '*.h')

check "ruff check" .venv/bin/ruff check .
check "ruff format" .venv/bin/ruff format --check .
check clang-format clang-format --dry-run --Werror "${cpp_files[@]}"
check mypy .venv/bin/python -m mypy
exit $status
