# The tests, on each system. This workflow has been linted (scripts/lint-workflows), but has not run.
name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { runner: ubuntu-24.04, backend: vulkan }
          - { runner: windows-2025, backend: dx12 }
          - { runner: macos-15, backend: metal }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 120
    env:
      RUSTUP_TOOLCHAIN: "1.95"
      PYTHON: python
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: scripts/test
      - name: Verify ${{ matrix.backend }} against the CPU reference
        # A new back end's result is worth having even when a test has failed.
        if: ${{ !cancelled() }}
        run: target/debug/tangentless verify
        env:
          WGPU_BACKEND: ${{ matrix.backend }}
      - run: scripts/package --binary target/debug/tangentless
      - run: scripts/test-packages

  browsers-and-other-drivers:
    runs-on: ubuntu-24.04
    # The script installs Chromium and the drivers by Debian's names for them.
    container: rust:1.95-bookworm
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          node-version: 22
      - run: scripts/lint-workflows
      - run: scripts/test --all
