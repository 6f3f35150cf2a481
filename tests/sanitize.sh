#!/usr/bin/env bash
# Runs the tests of the kernels under sanitizers: sanitize.sh PYTHON address,undefined|thread
set -euo pipefail
python=$1 sanitizers=$2
cd "$(dirname "$0")/.."

# An environment that has its own build of tannery, and borrows everything else.
environment=build/sanitize-${sanitizers/,/-}
packages() { "$1" -c 'import sysconfig; print(sysconfig.get_path("platlib"))'; }
"$python" -m venv --clear "$environment"
"$environment/bin/pip" install -q --no-deps . -Cinstall.strip=false \
    -Cbuild-dir="$environment-objects" -Ccmake.define.TANNERY_SANITIZE="$sanitizers"
packages "$python" >"$(packages "$environment/bin/python")/borrowed.pth"

runtime() { "${CXX:-c++}" -print-file-name="$1"; }
# Sanitizers write to the descriptor, so pytest must leave that alone.
pytest=("$environment/bin/python" -m pytest -q --capture=sys -p no:cacheprovider)
if [[ $sanitizers == thread ]]; then
    export TSAN_OPTIONS="halt_on_error=1" OPENBLAS_NUM_THREADS=1
    setarch -R env LD_PRELOAD="$(runtime libtsan.so)" "${pytest[@]}" \
        tests/backends/test_agreement.py tests/simulation/test_simulate.py \
        -k "(threads or frame_order or counts_do_not_depend) and not cuda and not numpy"
else
    # Python keeps memory to its end on purpose, so leaks say nothing.
    export ASAN_OPTIONS="detect_leaks=0"
    LD_PRELOAD="$(runtime libasan.so) $(runtime libstdc++.so)" "${pytest[@]}" -n auto \
        tests/backends/test_{agreement,noise,rows}.py tests/simulation/test_simulate.py \
        tests/codes/test_{reed_solomon,binary,ldpc,families,trellis,chase,coupled}.py \
        -k "not galois and not numpy and not 3000 and not cuda"
fi
