# shellcheck shell=bash
# What the steps share. They source this file from the top of the checkout.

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
