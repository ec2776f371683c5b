"""Packs a built binary into dist/. scripts/package installs what this needs, and then runs it."""

import argparse
import json
import re
import shutil
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from notices import write_licences
from project import (
    NPM_PACKAGE,
    PLATFORMS,
    ROOT,
    Platform,
    cargo_package,
    check_versions,
    host_platform,
    run,
    stop,
)


@dataclass(frozen=True)
class Release:
    """What goes into the packages, and the folders in which they are put together and left."""

    version: str
    description: str
    licence: str
    platform: Platform
    binary: Path
    licences: Path
    scratch: Path
    output: Path

    def stage(self, name: str) -> Path:
        """Makes a folder that holds the binary and its licences."""
        folder = self.scratch / name
        shutil.copytree(self.licences, folder / "licenses")
        shutil.copy(self.binary, folder)
        return folder


def copy_stripped(binary: Path, folder: Path, platform: Platform) -> Path:
    if platform.os == "win32":
        # MSVC keeps symbols in a file of their own.
        return Path(shutil.copy(binary, folder / "tangentless.exe"))
    stripped = folder / "tangentless"
    run("strip", "-o", stripped, binary)
    stripped.chmod(0o755)
    return stripped


def npm_pack(folder: Path, manifest: dict[str, Any], tarball: Path) -> None:
    (folder / "package.json").write_bytes(f"{json.dumps(manifest, indent=2)}\n".encode())
    name = run("npm", "pack", "--ignore-scripts", "--loglevel=error", folder=folder).strip()
    (folder / name).rename(tarball)


def pack_npm_plugins(release: Release) -> None:
    """Packs integrations/js, and adds the launcher and the platforms' packages to a copy.

    Were they in the repository's manifest, its `npm ci` would ask the registry for packages that
    are not built yet.
    """
    scratch = release.scratch
    run("npm", "pack", "--loglevel=error", "--pack-destination", scratch, folder=NPM_PACKAGE)
    shutil.unpack_archive(scratch / f"tangentless-{release.version}.tgz", scratch)
    folder = scratch / "package"
    shutil.copytree(NPM_PACKAGE / "bin", folder / "bin")
    manifest = json.loads((folder / "package.json").read_bytes())
    manifest["bin"]["tangentless"] = "bin/tangentless.js"
    manifest["files"].append("bin")
    binaries = {platform.npm_name: release.version for platform in PLATFORMS}
    stem = f"tangentless-{release.version}"

    for_registry = manifest | {"optionalDependencies": binaries}
    npm_pack(folder, for_registry, release.output / f"{stem}-for-registry.tgz")

    # When an optional dependency is not in the registry, a user's `npm ci` fails. So the package
    # that is installed from a file has the binaries as optional peers, which npm never installs.
    manifest["peerDependencies"] |= binaries
    manifest["peerDependenciesMeta"] |= {name: {"optional": True} for name in binaries}
    npm_pack(folder, manifest, release.output / f"{stem}.tgz")


def pack_npm_binary(release: Release) -> None:
    platform = release.platform
    manifest = {
        "name": platform.npm_name,
        "version": release.version,
        "description": f"The binary that the tangentless package runs on {platform.target}",
        "license": release.licence,
        "os": [platform.os],
        "cpu": [platform.cpu],
        **({"libc": ["glibc"]} if platform.os == "linux" else {}),
        # Yarn would otherwise keep the binary in a zip file, from which it cannot run.
        "preferUnplugged": True,
    }
    tarball = release.output / f"{platform.npm_name}-{release.version}.tgz"
    npm_pack(release.stage(platform.npm_name), manifest, tarball)


def native_wheel_tag(release: Release) -> str:
    """The platform tag. On Linux it promises nothing until auditwheel has read the wheel."""
    machine = release.platform.target.split("-")[0]
    if release.platform.os == "linux":
        return f"linux_{machine}"
    if release.platform.os == "win32":
        return "win_amd64"
    oldest = re.search(r"minos (\d+)\.(\d+)", run("otool", "-l", release.binary))
    if oldest is None:
        stop("otool does not say which version of macOS the binary needs")
    # pip knows only whole versions of macOS, so any other is rounded up.
    return f"macosx_{int(oldest[1]) + (oldest[2] != '0')}_0_arm64"


def tag_as_manylinux(wheel: Path, glibc: str | None) -> None:
    """Gives the wheel the widest tag that the binary's libraries and symbols allow."""
    report = run(sys.executable, "-m", "auditwheel", "show", "--json", wheel)
    tag = json.loads(report)["overall_tag"]
    wanted = "manylinux_" if glibc is None else f"manylinux_{glibc.replace('.', '_')}_"
    if not tag.startswith(wanted):
        stop(f"the binary should suit {wanted}*, but auditwheel finds that it suits only {tag}")
    run(sys.executable, "-m", "wheel", "tags", "--remove", "--platform-tag", tag, wheel)


def pack_wheel(release: Release, glibc: str | None) -> None:
    """Packs a wheel with no Python in it. pip puts what is under `scripts` on the PATH."""
    folder = release.scratch / "wheel"
    scripts = folder / f"tangentless-{release.version}.data/scripts"
    scripts.mkdir(parents=True)
    shutil.copy(release.binary, scripts)
    info = folder / f"tangentless-{release.version}.dist-info"
    shutil.copytree(release.licences, info / "licenses")
    headers = {
        "METADATA": [
            "Metadata-Version: 2.4",
            "Name: tangentless",
            f"Version: {release.version}",
            f"Summary: {release.description}",
            f"License-Expression: {release.licence}",
            *(f"License-File: {path.name}" for path in sorted(release.licences.iterdir())),
        ],
        "WHEEL": [
            "Wheel-Version: 1.0",
            "Generator: tangentless",
            "Root-Is-Purelib: false",
            f"Tag: py3-none-{native_wheel_tag(release)}",
        ],
    }
    for name, lines in headers.items():
        (info / name).write_bytes("\n".join([*lines, ""]).encode())
    run(sys.executable, "-m", "wheel", "pack", "--dest-dir", release.output, folder)
    if release.platform.os == "linux":
        [wheel] = release.output.glob("*.whl")
        tag_as_manylinux(wheel, glibc)


def pack_archive(release: Release) -> None:
    name = f"tangentless-{release.version}-{release.platform.target}"
    folder = release.stage(name)
    if release.platform.os == "win32":
        shutil.make_archive(str(release.output / name), "zip", release.scratch, name)
        return
    # Python's default level takes far longer, for a file that is hardly smaller.
    with tarfile.open(release.output / f"{name}.tar.gz", "w:gz", compresslevel=6) as archive:
        archive.add(folder, name)


def replace_dist(packages: Path) -> None:
    dist = ROOT / "dist"
    dist.mkdir(exist_ok=True)
    for stale in dist.glob("tangentless-*"):
        if stale.is_file():
            stale.unlink()
    for package in sorted(packages.iterdir()):
        print(f"{package.stat().st_size / 1e6:5.1f} MB  dist/{package.name}")
        shutil.move(package, dist)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--glibc", help="the oldest glibc on which the binary must run")
    parser.add_argument("--zig", type=Path, help="the folder of the Zig that linked the binary")
    arguments = parser.parse_args()
    check_versions(binary=arguments.binary)
    crate, platform = cargo_package(), host_platform()

    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        release = Release(
            version=crate["version"],
            description=crate["description"],
            licence=crate["license"],
            platform=platform,
            binary=copy_stripped(arguments.binary, scratch, platform),
            licences=scratch / "licenses",
            scratch=scratch,
            output=scratch / "output",
        )
        release.output.mkdir()
        write_licences(release.licences, platform.target, arguments.zig)
        pack_wheel(release, arguments.glibc)
        pack_npm_plugins(release)
        pack_npm_binary(release)
        pack_archive(release)
        replace_dist(release.output)


if __name__ == "__main__":
    main()
