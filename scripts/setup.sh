# Sourced by the other scripts: moves to the project's root, and installs what is missing.
# They need bash 3.2, which macOS has, or Git Bash on Windows. System packages need apt-get.
# shellcheck disable=SC2034 # The scripts that source this file use its variables.

CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit
target=${CARGO_TARGET_DIR:-$PWD/target}
# Incremental compilation slows a first build. Set this to 1 when you are editing the source.
export CARGO_INCREMENTAL=${CARGO_INCREMENTAL:-0}
# The build that scripts/demo and scripts/test share.
without_viewer=(--no-default-features --features cli)
# The build for scripts/test --all, which runs long enough to repay more optimisation.
for_all_tests=(--all-features --config profile.dev.package.tangentless.opt-level=2)

# install_packages WHAT PACKAGE...
install_packages() {
    local what=$1 sudo=
    shift
    if ! command -v apt-get >/dev/null; then
        echo "error: this needs $what. On Debian the packages are: $*" >&2
        exit 2
    fi
    echo "Installing $what: $*" >&2
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >&2
}

# need PROGRAM PACKAGE...
need() {
    command -v "$1" >/dev/null || install_packages "$@"
}

need_compilers() {
    if ! command -v cargo >/dev/null; then
        echo "error: this needs Rust 1.95 or later, which rustup installs: https://rustup.rs" >&2
        exit 2
    fi
    # Rust's MSVC toolchain finds Visual Studio's compiler by itself, off the PATH.
    case $(rustc -vV) in
    *-windows-msvc*) ;;
    *) need c++ build-essential ;;
    esac
}

# has_adapter BINARY, for the back end that WGPU_BACKEND names or for any.
has_adapter() {
    "$1" render --device gpu --size 8x8 -o "$target/adapter.png" >/dev/null 2>&1
}

need_vulkan() {
    install_packages "a Vulkan adapter (Mesa's software driver will do)" mesa-vulkan-drivers libvulkan1
}

need_gl() {
    install_packages "a GL adapter (Mesa's software driver will do)" libegl1 libegl-mesa0 libgl1-mesa-dri
}

need_any_adapter() {
    has_adapter "$1" && return
    if [ "$(uname)" != Linux ]; then
        echo "error: no graphics adapter could draw. \`$1 render --device gpu\` says why" >&2
        exit 2
    fi
    if [ "${WGPU_BACKEND:-}" = gl ]; then need_gl; else need_vulkan; fi
}

# need_npm NAME VERSION: installs under the target folder, where NODE_PATH then points.
need_npm() {
    need npm nodejs npm
    export NODE_PATH=$target/npm/$1/node_modules
    [ -d "$NODE_PATH/$1" ] || npm install --silent --no-save --prefix "$target/npm/$1" "$1@$2" >&2
}

# need_node_modules FOLDER: installs what that folder's lock file lists.
need_node_modules() {
    need npm nodejs npm
    # npm writes this file last, so it marks a complete install.
    [ "$1/node_modules/.package-lock.json" -nt "$1/package-lock.json" ] ||
        (cd "$1" && npm ci --ignore-scripts --no-audit --no-fund --loglevel error)
}

# PYTHON names the interpreter, which on Windows is seldom python3.
need_python() {
    export PYTHON=${PYTHON:-python3}
    "$PYTHON" -m pip --version >/dev/null 2>&1 || install_packages "Python and pip" python3 python3-pip
}

# need_pip NAME VERSION: installs under the target folder, where PYTHONPATH then points.
need_pip() {
    need_python
    # Compiled modules fit only one version of Python.
    export PYTHONPATH
    PYTHONPATH=$target/pip/$1-$2-$("$PYTHON" -c 'import sys; print(sys.implementation.cache_tag, end="")')
    [ -d "$PYTHONPATH/$1" ] || "$PYTHON" -m pip install --quiet --target "$PYTHONPATH" "$1==$2" >&2
}

need_slang() {
    need_pip slangpy 0.43.1
}

# Installs under the target folder, and names the program in semver_checks.
need_semver_checks() {
    local version=0.51.0
    local root=$target/cargo-semver-checks-$version
    semver_checks=$root/bin/cargo-semver-checks
    # Its manifest optimises its dependencies, which takes far longer than the check saves.
    [ -d "$root/bin" ] || cargo install --quiet --locked --debug \
        --config profile.dev.debug=false --config 'profile.dev.package."*".opt-level=0' \
        --root "$root" --target-dir "$root/build" "cargo-semver-checks@$version"
}
