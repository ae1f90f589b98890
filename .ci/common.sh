# shellcheck shell=bash
# What the steps share. They source this file from the top of the checkout.

checkout=$PWD

# fail MESSAGE
fail() {
    echo "$1" >&2
    exit 1
}

# need PACKAGE...: installs Debian's packages, unless all are there.
need() {
    if ! dpkg --status "$@" >/dev/null 2>&1; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
    fi
}

# need_node_packages FOLDER: installs what the folder's package.json lists.
need_node_packages() {
    command -v npm >/dev/null || need npm
    (cd "$1" && npm install --no-package-lock --no-audit --no-fund --silent)
}

# Installs what .ci/requirements.txt lists, with its programs in $python_tools.
python_tools=$PWD/target/python/tools/bin
need_python_tools() {
    need python3-venv
    [ -x "$python_tools/pip" ] || python3 -m venv "$(dirname "$python_tools")"
    "$python_tools/pip" install --quiet --disable-pip-version-check --requirement .ci/requirements.txt
}

# Builds target/debug/lzwimg. With the examples, the dependencies get the same features as under
# `cargo test`, so the library that the tests compiled is used again.
build_command() {
    cargo build --quiet --bins --examples
}

# quick_build COMMAND...: runs a build whose result only compresses a few small files, and so is not worth
# optimizing. Such builds share their dependencies.
quick_build() {
    CARGO_TARGET_DIR=$checkout/target/install CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_PROFILE_DEV_DEBUG=false "$@"
}

# install_crates FOLDER ROOT: unpacks the folder's two packaged crates here, and installs the command as ROOT/bin/lzwimg.
install_crates() {
    mkdir -p crate/{lzwimg,lzw}
    # With the crate's own dates, Cargo would take an earlier run's build for up to date.
    tar --touch -xf "$1"/lzwimg-[0-9]*.crate -C crate/lzwimg --strip-components 1
    tar --touch -xf "$1"/lzwimg-lzw-*.crate -C crate/lzw --strip-components 1
    # The registry gets the LZW crate only with the release, so its package stands in for that.
    local patch=(--config "patch.crates-io.lzwimg-lzw.path='$PWD/crate/lzw'")
    cargo update --quiet --workspace --manifest-path crate/lzwimg/Cargo.toml "${patch[@]}"
    quick_build cargo install --quiet --locked --debug --root "$2" --path crate/lzwimg "${patch[@]}"
    rm -r crate
}

# start_wine FOLDER: lets the calling subshell run Rust's programs for Windows, with wine's files in a new folder.
start_wine() {
    need gcc-mingw-w64-x86-64 wine wine64
    mkdir "$1"
    export WINEPREFIX=$1/prefix WINEPATH=Z:$1 WINEDEBUG=-all LC_ALL=C.UTF-8
    trap 'wineserver -k || true' EXIT
    # Rust asks this library for random numbers, and this wine lacks it.
    x86_64-w64-mingw32-gcc -shared -Wall -Werror -o "$1/bcryptprimitives.dll" -x c - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID buffer, ULONG length);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE buffer, SIZE_T length) { return SystemFunction036(buffer, length); }
C
}
