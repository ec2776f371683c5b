# The Bevy plugin, in the real engine. This workflow has been linted (scripts/lint-workflows), but has not run.
name: Bevy

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  bevy:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    env:
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt --no-self-update
      - run: scripts/bevy
