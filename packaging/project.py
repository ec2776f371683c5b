"""The project's version and platforms. Run alone, it checks that a release can be built here."""

import argparse
import json
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

ROOT = Path(__file__).resolve().parent.parent
NPM_PACKAGE = ROOT / "integrations/js"


@dataclass(frozen=True)
class Platform:
    """A platform that has a prebuilt binary, by Rust's name for it and by Node's."""

    target: str
    os: str
    cpu: str

    @property
    def npm_name(self) -> str:
        """The launcher works out the same name from `process.platform` and `process.arch`."""
        return f"tangentless-{self.os}-{self.cpu}"


# .github/workflows/release.yml has a runner for each.
PLATFORMS = [
    Platform("aarch64-apple-darwin", "darwin", "arm64"),
    Platform("aarch64-unknown-linux-gnu", "linux", "arm64"),
    Platform("x86_64-unknown-linux-gnu", "linux", "x64"),
    Platform("x86_64-pc-windows-msvc", "win32", "x64"),
]


def stop(problem: str) -> NoReturn:
    print(f"error: {problem}", file=sys.stderr)
    sys.exit(2)


def run(program: str | Path, *arguments: str | Path, folder: Path = ROOT) -> str:
    """Returns what the program prints, and stops if it fails."""
    # On Windows npm is npm.cmd, which only this search finds.
    command = [shutil.which(program) or program, *arguments]
    try:
        result = subprocess.run(
            command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8", check=False
        )
    except OSError as error:
        stop(f"{program} could not start: {error.strerror}")
    if result.returncode != 0:
        words = " ".join(map(str, command))
        stop(f"`{words}` ended with status {result.returncode}\n{result.stdout}".rstrip())
    return result.stdout


def host_platform() -> Platform:
    target = run("rustc", "--print", "host-tuple").strip()
    for platform in PLATFORMS:
        if platform.target == target:
            return platform
    stop(f"there are no packages for {target}. Add it to PLATFORMS in packaging/project.py")


def cargo_package(manifest: str = "Cargo.toml") -> dict[str, Any]:
    """What Cargo reads in a manifest that has one package."""
    metadata = run(
        "cargo", "metadata", "--format-version=1", "--no-deps", "--manifest-path", manifest
    )
    package: dict[str, Any] = json.loads(metadata)["packages"][0]
    return package


def check_versions(tag: str | None = None, binary: Path | None = None) -> None:
    versions = {
        manifest: cargo_package(manifest)["version"]
        for manifest in ("Cargo.toml", "integrations/bevy/Cargo.toml")
    }
    npm_manifest = json.loads((NPM_PACKAGE / "package.json").read_bytes())
    versions["integrations/js/package.json"] = npm_manifest["version"]
    if tag is not None:
        if not tag.startswith("v"):
            stop(f"the tag is {tag}, but must be v{versions['Cargo.toml']}")
        versions[f"the tag {tag}"] = tag.removeprefix("v")
    if binary is not None:
        printed = run(binary, "--version").strip()
        versions["the binary's --version"] = printed.removeprefix("tangentless ")
    if len(set(versions.values())) > 1:
        lines = "".join(f"\n  {version} in {place}" for place, version in versions.items())
        stop(f"the versions disagree:{lines}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tag", help="the release's tag, which must be v and then the version")
    check_versions(tag=parser.parse_args().tag)
    host_platform()
