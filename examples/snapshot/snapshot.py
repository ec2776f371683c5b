import subprocess
from pathlib import Path

REFERENCES = Path(__file__).parent / "references"


def assert_snapshot(image: Path, *limits: str) -> None:
    command = ["tangentless", "snapshot", str(image), "--references", str(REFERENCES), *limits]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert result.returncode == 0, result.stdout + result.stderr
