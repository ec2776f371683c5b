"""Gathers the licence notices of everything that is linked into the binary."""

import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from project import ROOT, run, stop

# What a notice covers, and its text.
Notice = tuple[str, str]

NOTICE_NAME = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)

# These crates are published with no licence file, so each gets the standard text of a licence that
# its manifest offers. Before adding one, look in its source for other people's notices.
STANDARD_LICENCES = {
    "Apache-2.0": {
        "draco-core",
        "epaint_default_fonts",
        "meshopt",
        "objc2-core-foundation",
        "objc2-core-graphics",
        "objc2-metal",
        "objc2-quartz-core",
        "profiling",
        "spirv",
        "wgsl-parse",
        "wgsl-types",
    },
    "MIT": {
        "bcdec_rs",
        "block2",
        "dispatch",
        "objc-sys",
        "objc2",
        "objc2-app-kit",
        "objc2-encode",
        "objc2-foundation",
    },
}

# Other people's work inside a crate: its name, its notice's file, and a pattern for the notice.
BUNDLED = {
    "epaint_default_fonts": ("the Hack font", "fonts/Hack-Regular.txt", r".+"),
    "libdeflate-sys": ("libdeflate", "libdeflate/COPYING", r".+"),
    "meshopt": ("meshoptimizer", "vendor/src/meshoptimizer.h", r" \* Copyright \(c\).+SOFTWARE\."),
}

# What Zig links in, where GCC would leave the binary to load the system's libraries.
ZIG_RUNTIME = {
    "Zig's compiler runtime": "LICENSE",
    "musl, from which Zig's runtime takes mathematical functions": "lib/libc/musl/COPYRIGHT",
    "glibc's start-up code": "lib/libc/glibc/LICENSES",
    "LLVM's libc++": "lib/libcxx/LICENSE.TXT",
    "LLVM's libc++abi": "lib/libcxxabi/LICENSE.TXT",
    "LLVM's libunwind": "lib/libunwind/LICENSE.TXT",
}

RUST_NOTICES = "COPYRIGHT-library.html"


def read(path: Path) -> str:
    if not path.is_file():
        stop(f"the licence notice {path} is missing")
    return path.read_text(encoding="utf-8")


def linked_crates(target: str) -> list[dict[str, Any]]:
    """The manifests of the crates in the binary, which holds no macros or build scripts."""
    # `cargo metadata` alone would also list what only the tests' features bring in.
    edges = "--edges=normal,no-proc-macro"
    tree = run("cargo", "tree", "--locked", edges, "--prefix=none", "--target", target)
    linked = set(re.findall(r"^(\S+) v(\S+)", tree, re.MULTILINE))
    metadata = run(
        "cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", target
    )
    crates = {(each["name"], each["version"]): each for each in json.loads(metadata)["packages"]}
    return [crates[key] for key in sorted(linked) if key[0] != "tangentless"]


def notice_files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        parts = path.relative_to(folder).parts
        named_so = NOTICE_NAME.match(path.name) or "LICENSES" in parts
        if named_so and path.is_file() and path.suffix != ".rs" and parts[0] != "tests":
            yield path


def standard_notice(crate: dict[str, Any]) -> str:
    offered = re.findall(r"[\w.-]+", crate["license"] or "")
    if "Apache-2.0" in offered and crate["name"] in STANDARD_LICENCES["Apache-2.0"]:
        return read(ROOT / "LICENSE-APACHE")
    if "MIT" in offered and crate["name"] in STANDARD_LICENCES["MIT"]:
        names = ", ".join(author.split("<")[0].strip() for author in crate["authors"])
        terms = read(ROOT / "LICENSE-MIT")
        holders = names or f"the authors of {crate['name']}"
        return f"MIT License\n\nCopyright (c) {holders}\n\n{terms[terms.index('Permission') :]}"
    stop(
        f"the crate {crate['name']} {crate['version']} ({crate['license']}) has no licence file. "
        "See STANDARD_LICENCES in packaging/notices.py"
    )


def crate_notices(crate: dict[str, Any]) -> Iterator[Notice]:
    folder = Path(crate["manifest_path"]).parent
    label = f"{crate['name']} {crate['version']} ({crate['license']})"
    files = list(notice_files(folder))
    # A file deeper down covers only what is bundled there, and not the crate.
    if not any(path.parent == folder for path in files):
        yield label, standard_notice(crate)
    for path in files:
        yield f"{label}: {path.relative_to(folder).as_posix()}", read(path)
    if crate["name"] in BUNDLED:
        name, file, pattern = BUNDLED[crate["name"]]
        notice = re.search(pattern, read(folder / file), re.DOTALL)
        if notice is None:
            stop(f"the notice for {name} is no longer in {folder / file}")
        yield f"{name}, in {crate['name']}", notice[0]


def rust_notices(documents: Path) -> Iterator[Notice]:
    """The licences that Rust's own list of notices names for its library, but does not quote."""
    named = " ".join(re.findall(r"License:</b>(.*)", read(documents / RUST_NOTICES)))
    for path in sorted((documents / "licenses").iterdir()):
        if path.stem in re.findall(r"[\w.-]+", named):
            yield f"Rust's standard library: {path.stem} (see {RUST_NOTICES})", read(path)


def write_licences(folder: Path, target: str, zig: Path | None) -> None:
    """Fills a new folder with the project's licences and the notices of all that it links."""
    rust_documents = Path(run("rustc", "--print", "sysroot").strip()) / "share/doc/rust"
    notices = [notice for crate in linked_crates(target) for notice in crate_notices(crate)]
    notices += rust_notices(rust_documents)
    if zig is not None:
        notices += [(name, read(zig / file)) for name, file in ZIG_RUNTIME.items()]

    # Many crates share a text, but for its spacing, so each is printed once.
    groups: dict[str, list[Notice]] = {}
    for label, text in notices:
        groups.setdefault(" ".join(text.split()), []).append((label, text))
    lines = [f"The tangentless binary for {target} contains the following work by others."]
    for group in groups.values():
        lines += ["", "=" * 100, *(label for label, _ in group), "-" * 100, group[0][1].rstrip()]

    folder.mkdir()
    (folder / "THIRD-PARTY-NOTICES.txt").write_bytes("\n".join([*lines, ""]).encode())
    for path in (ROOT / "LICENSE-APACHE", ROOT / "LICENSE-MIT", rust_documents / RUST_NOTICES):
        shutil.copy(path, folder)
