#!/usr/bin/env bash
# Builds the CPU targets in another way, and compares each with NumPy: other_builds.sh BIN KIND
#   clang  every x86 target by Clang, with GFNI and VBMI in software
#   gcc    the same by GCC
#   neon   for 64-bit ARM by Debian's cross compiler, and run under qemu-user
set -euo pipefail
cd "$(dirname "$0")/../.."
bin=$(realpath -s "$1") kind=$2
folder=$PWD/build/other-$kind
export PATH=$bin:$PATH PYTHONPATH=$PWD/tests CUDA_VISIBLE_DEVICES=

# Debian's Python for ARM, unpacked into a folder and not installed.
fetch_arm_python() {
    local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o Dir::State="$folder/apt" -o Dir::State::status=/dev/null -o Dir::Cache="$folder/apt"
        -o Debug::NoLocking=true -o APT::Sandbox::User="$(id -un)")
    mkdir -p "$folder"/apt/{lists,archives}/partial
    "${apt[@]}" update
    "${apt[@]}" install -y --download-only --no-install-recommends python3 libpython3-dev libstdc++6
    for package in "$folder"/apt/archives/*.deb; do dpkg -x "$package" "$folder/root"; done
    printf '#!/bin/sh\nexec qemu-aarch64 -L %s %s "$@"\n' "$folder"/root{,/usr/bin/python3} >"$folder/arm"
    chmod +x "$folder/arm"
    version=$("$folder/arm" -c 'import sys; print(*sys.version_info[:2], sep=".")')
    pip install -q --upgrade --target "$folder/packages" --only-binary :all: --python-version "$version" \
        --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 numpy nvtx scipy
    mv "$folder/arm" "$folder/python"
}

if [[ $kind == neon ]]; then
    [[ -x $folder/python ]] || fetch_arm_python
    interpreter=$folder/python runner=(qemu-aarch64 -L "$folder/root") targets=(neon portable)
    options=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64
        -DCMAKE_CROSSCOMPILING_EMULATOR=env -DPython_INCLUDE_DIR="$(echo "$folder"/root/usr/include/python3*)"
        -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DCMAKE_CXX_FLAGS="-idirafter $folder/root/usr/include")
else
    interpreter=$bin/python runner=()
    read -ra targets < <(python -c "
from tannery.backends.cpu import supported_targets
own = supported_targets()
print(*{*own, *['avx2gfni'] * ('avx2' in own), *['avx512'] * ('avx512bw' in own)})")
    options=(-DCMAKE_CXX_COMPILER="$([[ $kind == clang ]] && echo clang++ || echo g++)"
        -DTANNERY_GFNI_STAND_IN="$PWD/tests/targets/gfni_stand_in.h")
fi

cmake -S . -B "$folder/objects" -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release "${options[@]}" \
    -DTANNERY_TARGETS="${targets[*]}" -DTANNERY_TEST_PRIMITIVES=ON \
    -DPython_EXECUTABLE="$interpreter" -Dnanobind_DIR="$(python -m nanobind --cmake_dir)"
cmake --build "$folder/objects" -j "$(nproc)" -- --quiet
rm -rf "$folder/tannery"
cp -r host/tannery "$folder"
cmake --install "$folder/objects" --prefix "$folder" >/dev/null

python tests/targets/digests.py numpy >"$folder/numpy.txt" &
# -S keeps the installed tannery away.
packages=$folder/packages:$(python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
for target in "${targets[@]}"; do
    "${runner[@]}" "$folder/objects/primitives_$target"
    PYTHONPATH=$folder:$PYTHONPATH:$packages "$interpreter" -S tests/targets/digests.py "$target" >"$folder/$target.txt" &
done
for job in $(jobs -p); do wait "$job"; done
for target in "${targets[@]}"; do
    diff "$folder/numpy.txt" "$folder/$target.txt"
    echo "$kind, $target: $(wc -l <"$folder/$target.txt") results agree with numpy"
done
