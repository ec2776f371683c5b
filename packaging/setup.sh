# Sourced after scripts/setup.sh, by the scripts that build, test and lint the packages.
# shellcheck shell=bash disable=SC2154

# need_pip_program NAME VERSION: for a package that holds a program and no module. Installs it under
# the target folder, without its dependencies, and puts it on the PATH.
need_pip_program() {
    local root=$target/pip/$1-$2
    need_python
    [ -d "$root/bin" ] || "$PYTHON" -m pip install --quiet --no-deps --only-binary :all: --target "$root" "$1==$2" >&2
    PATH=$root/bin:$PATH
}

# Sets up cargo-zigbuild, and names Zig's folder in zig.
need_zig() {
    # With Zig 0.16, libdeflate's AVX-512 code does not compile.
    need_pip ziglang 0.17.1
    zig=$PYTHONPATH/ziglang
    need_pip_program cargo-zigbuild 0.24.1
    export CARGO_ZIGBUILD_ZIG_COMMAND=$zig/zig
    export CARGO_ZIGBUILD_CACHE_DIR=$target/zig-cache ZIG_GLOBAL_CACHE_DIR=$target/zig-cache
}
