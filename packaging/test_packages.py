"""Installs the packages as a user would: in an empty folder, with no Rust and no public registry.

scripts/test-packages runs this, and names the packages' folder in TANGENTLESS_PACKAGES.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tarfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import pytest
from project import NPM_PACKAGE, ROOT

PACKAGES = Path(os.environ["TANGENTLESS_PACKAGES"])
[BINARY_TARBALL] = PACKAGES.glob("tangentless-[a-z]*.tgz")
[WHEEL] = PACKAGES.glob("tangentless-*.whl")
[ARCHIVE] = [*PACKAGES.glob("tangentless-*.tar.gz"), *PACKAGES.glob("tangentless-*.zip")]
VERSION = WHEEL.name.split("-")[1]
PLUGINS_TARBALL = PACKAGES / f"tangentless-{VERSION}.tgz"
REGISTRY_TARBALL = PACKAGES / f"tangentless-{VERSION}-for-registry.tgz"
BINARY_PACKAGE = BINARY_TARBALL.name.removesuffix(f"-{VERSION}.tgz")
WINDOWS = sys.platform == "win32"
BINARY = "tangentless.exe" if WINDOWS else "tangentless"
LAUNCHER = "node_modules/tangentless/bin/tangentless.js"


@dataclass(frozen=True)
class User:
    """A folder, an environment, and the words that start tangentless there."""

    folder: Path
    environment: dict[str, str] = field(repr=False)
    command: tuple[str, ...] = ("npx", "--no", "--", "tangentless")

    def run(
        self, program: str, *arguments: str | Path, status: int = 0, stdin: str = ""
    ) -> subprocess.CompletedProcess[str]:
        result = subprocess.run(
            [shutil.which(program, path=self.environment["PATH"]) or program, *arguments],
            cwd=self.folder,
            env=self.environment,
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert result.returncode == status, result.stdout + result.stderr
        return result

    def tangentless(self, words: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        return self.run(*self.command, *words.split(), status=status)

    def report(self, words: str, status: int = 0) -> Any:
        return json.loads(self.tangentless(f"{words} --json", status).stdout)

    def with_variables(self, **variables: str) -> "User":
        return replace(self, environment=self.environment | variables)


@pytest.fixture(scope="session")
def registries(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    """The address of two local npm registries: /published has our packages, and /empty none."""
    folder = tmp_path_factory.mktemp("registries")
    (folder / "published").mkdir()
    handler = partial(SimpleHTTPRequestHandler, directory=str(folder))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        address = f"http://127.0.0.1:{server.server_port}"
        for tarball in (REGISTRY_TARBALL, BINARY_TARBALL):
            shutil.copy(tarball, folder / "published")
            with tarfile.open(tarball) as archive:
                file = archive.extractfile("package/package.json")
                assert file is not None
                manifest = json.load(file)
            manifest["dist"] = {"tarball": f"{address}/published/{tarball.name}"}
            index = {"dist-tags": {"latest": VERSION}, "versions": {VERSION: manifest}}
            (folder / "published" / manifest["name"]).write_text(json.dumps(index))
        threading.Thread(target=server.serve_forever).start()
        yield address
        server.shutdown()


def path_without_rust(links: Path) -> str:
    """The PATH, less each folder with cargo in it. What npm needs from those is linked to."""
    folders = [each for each in os.get_exec_path() if not shutil.which("cargo", path=each)]
    path = os.pathsep.join([*folders, str(links)])
    for name in ("node", "npm", "npx", "sh"):
        program = shutil.which(name)
        if program and not shutil.which(name, path=path):
            (links / name).symlink_to(program)
    assert not shutil.which("cargo", path=path) and not shutil.which("rustc", path=path)
    return path


def new_user(folders: pytest.TempPathFactory, registry: str) -> User:
    settings = ("CARGO", "RUST", "NODE_PATH", "NPM_", "PIP_", "PYTHON", "TANGENTLESS")
    # In CI the command refuses to bless, and a deliberate failure would annotate the run.
    ci = ("CI", "GITHUB_ACTIONS", "GITHUB_STEP_SUMMARY")
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith(settings) and name not in ci
    }
    environment |= {
        "PATH": path_without_rust(folders.mktemp("links")),
        "npm_config_audit": "false",
        "npm_config_cache": str(folders.mktemp("cache")),
        "npm_config_noproxy": "127.0.0.1",
        "npm_config_registry": registry,
        "npm_config_update_notifier": "false",
    }
    folder = folders.mktemp("a user")
    (folder / "package.json").write_text('{ "private": true }')
    shutil.copy(ROOT / "assets/keg.glb", folder)
    return User(folder, environment)


@pytest.fixture
def user(tmp_path_factory: pytest.TempPathFactory, registries: str) -> User:
    """Someone who has installed nothing yet, and whose registry has none of our packages."""
    return new_user(tmp_path_factory, f"{registries}/empty")


@pytest.fixture(scope="session", params=["npm", "pip", "archive"])
def installed(
    request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory, registries: str
) -> User:
    user = new_user(tmp_path_factory, f"{registries}/empty")
    if request.param == "npm":
        user.run("npm", "install", PLUGINS_TARBALL, BINARY_TARBALL)
        # A user's CI installs from the lock file, and npm is stricter there.
        user.run("npm", "ci")
        return user
    if request.param == "pip":
        user.run(sys.executable, "-m", "venv", "--without-pip", "venv")
        user.run(sys.executable, "-m", "pip", "--python", "venv", "install", "--no-index", WHEEL)
        programs = user.folder / "venv" / ("Scripts" if WINDOWS else "bin")
    else:
        shutil.unpack_archive(ARCHIVE, user.folder)
        [programs] = user.folder.glob("tangentless-*")
    return replace(user, command=(str(programs / BINARY),))


def test_the_command_has_the_version_of_its_package(installed: User) -> None:
    assert installed.tangentless("--version").stdout == f"tangentless {VERSION}\n"


def test_rebake_removes_the_error_that_audit_finds(installed: User) -> None:
    assert installed.report("audit keg.glb --max-p99 1", status=1)["error"]["p99"] > 5
    installed.tangentless("rebake keg.glb -o rebaked.glb")
    assert installed.report("audit rebaked.glb --max-p99 1")["verdict"] == "drop"


def test_snapshot_passes_only_the_blessed_image(installed: User) -> None:
    shutil.copy(ROOT / "assets/relief_normal.png", installed.folder / "frame.png")
    bless = "snapshot frame.png --references references --bless"
    in_ci = installed.with_variables(CI="true")
    assert "never blessed" in in_ci.tangentless(bless, status=2).stderr
    installed.tangentless(bless)
    in_ci.tangentless("snapshot frame.png --references references")
    shutil.copy(ROOT / "assets/relief_height.png", installed.folder / "frame.png")
    installed.tangentless("snapshot frame.png --references references", status=1)


def test_render_draws_the_same_with_and_without_an_adapter(installed: User) -> None:
    render = "render keg.glb --size 64x64"
    assert installed.report(f"{render} -o gpu.png")["adapter"] != "CPU reference"

    # The binary is built without this back end, so wgpu finds no adapter.
    no_adapter = installed.with_variables(WGPU_BACKEND="noop")
    on_cpu = no_adapter.tangentless(f"{render} -o cpu.png --json")
    assert json.loads(on_cpu.stdout)["adapter"] == "CPU reference"
    assert "no graphics adapter" in on_cpu.stderr
    no_adapter.tangentless(f"{render} -o none.png --device gpu", status=2)
    installed.tangentless("diff --cross-driver gpu.png cpu.png")


def test_the_licence_notices_are_installed(installed: User) -> None:
    [path] = installed.folder.rglob("licenses/THIRD-PARTY-NOTICES.txt")
    for name in ("LICENSE-APACHE", "LICENSE-MIT", "COPYRIGHT-library.html"):
        assert (path.parent / name).stat().st_size > 0
    notices = path.read_text(encoding="utf-8")
    # Crates with and without a licence file, and the authors of meshoptimizer, libdeflate and Hack.
    for words in ("\nwgpu ", "\nspirv ", "Arseny Kapoulkine", "Eric Biggers", "Source Foundry"):
        assert words in notices
    assert "Rust's standard library: MIT" in notices
    if "manylinux_2_17" in WHEEL.name:
        assert "LLVM's libc++" in notices


def test_npx_fetches_the_binary_as_an_optional_dependency(user: User, registries: str) -> None:
    user = user.with_variables(npm_config_registry=f"{registries}/published")
    assert user.run("npx", "--yes", "tangentless", "--version").stdout == f"tangentless {VERSION}\n"


def test_the_plugins_work_where_there_is_no_binary(user: User, registries: str) -> None:
    user = user.with_variables(npm_config_registry=f"{registries}/published")
    user.run("npm", "install", "--cpu=riscv64", "tangentless")
    assert not (user.folder / "node_modules" / BINARY_PACKAGE).exists()

    on_riscv = "data:text/javascript,Object.defineProperty(process,'arch',{value:'riscv64'})"
    message = user.run("node", "--import", on_riscv, LAUNCHER, status=2).stderr
    assert "no prebuilt binary for" in message and "cargo install" in message

    (user.folder / "node_modules/three").symlink_to(NPM_PACKAGE / "node_modules/three")
    script = """
        import { BoxGeometry, Mesh, MeshStandardMaterial, Texture } from "three";
        import { applyTangentless } from "tangentless/three";
        const material = new MeshStandardMaterial({ normalMap: new Texture() });
        const mesh = new Mesh(new BoxGeometry(), material);
        const stockProgram = material.customProgramCacheKey();
        applyTangentless(mesh);
        console.log(mesh.material.customProgramCacheKey() === stockProgram ? "stock" : "patched");
    """
    assert user.run("node", "--input-type=module", stdin=script).stdout == "patched\n"


def test_the_plugins_install_alone_and_the_command_names_what_it_lacks(user: User) -> None:
    user.run("npm", "install", PLUGINS_TARBALL)
    user.run("npm", "ci")
    assert f"Install {BINARY_TARBALL.name}" in user.tangentless("--version", status=2).stderr
    assert list((user.folder / "node_modules/.bin").glob("tangentless-demo*"))


@pytest.fixture
def launcher(user: User) -> User:
    """The launcher, with Node standing in for the binary so that a test can say what it does."""
    modules = user.folder / "node_modules"
    shutil.unpack_archive(PLUGINS_TARBALL, modules)
    (modules / "package").rename(modules / "tangentless")
    stand_in = modules / BINARY_PACKAGE
    stand_in.mkdir()
    (stand_in / "package.json").write_text(json.dumps({"version": VERSION}))
    node = user.run("node", "--print", "process.execPath").stdout.strip()
    (stand_in / BINARY).symlink_to(node)
    return replace(user, command=(node, LAUNCHER))


def test_the_launcher_passes_on_arguments_streams_and_the_status(launcher: User) -> None:
    script = """
        process.stdin.pipe(process.stdout);
        console.error(JSON.stringify(process.argv.slice(1)));
        process.exitCode = 7;
    """
    arguments = ["two words", "", "*", "$HOME", '"', "30°"]
    result = launcher.run(*launcher.command, "-e", script, *arguments, status=7, stdin="input")
    assert result.stdout == "input"
    assert json.loads(result.stderr) == arguments


@pytest.mark.skipif(WINDOWS, reason="Windows has no signals")
@pytest.mark.parametrize("name", ["SIGHUP", "SIGINT", "SIGTERM"])
def test_a_signal_ends_the_binary_and_then_the_launcher(launcher: User, name: str) -> None:
    script = "console.log('started'); setTimeout(() => console.log('left running'), 60000)"
    command = [*launcher.command, "-e", script]
    with subprocess.Popen(command, cwd=launcher.folder, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None and process.stdout.readline() == b"started\n"
        process.send_signal(signal.Signals[name])
        assert process.stdout.read() == b""
        assert process.wait() == -signal.Signals[name]


@pytest.mark.skipif(WINDOWS, reason="Windows has no signals")
def test_a_killed_binary_is_no_success(launcher: User) -> None:
    launcher.tangentless("-e process.kill(process.pid,'SIGKILL')", status=128 + 9)


def test_the_launcher_explains_a_broken_binary_package(launcher: User) -> None:
    package = launcher.folder / "node_modules" / BINARY_PACKAGE
    (package / BINARY).unlink()
    assert "could not start" in launcher.tangentless("--version", status=2).stderr
    (package / "package.json").write_text('{ "version": "0.0.1" }')
    assert "is version 0.0.1" in launcher.tangentless("--version", status=2).stderr
