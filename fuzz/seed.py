"""Writes the first inputs of each reader under fuzz/corpus."""

import json
import os
import zipfile
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("GRIDPLAN_DATA", ROOT.parent / "shared/cases"))
LARGEST = 20_000


def write(reader: str, name: str, content: bytes) -> None:
    folder = ROOT / "fuzz/corpus" / reader
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)


def head(file: Path) -> bytes:
    """Short inputs run many times faster."""
    return b"".join(file.read_bytes().splitlines(keepends=True)[:6])


def joined(parts: Iterable[tuple[str, bytes]]) -> bytes:
    return b"".join(b"\f" + name.encode() + b"\n" + content for name, content in parts)


for reader, folder in [*(("folder", each) for each in (ROOT / "cases").iterdir()), ("pypsa", DATA / "pypsa")]:
    # Each file is slow to open, so an input has one table beside those that others refer to.
    files = {file.name: head(file) for file in folder.glob("*.[ct]*")}
    for name in files:
        chosen = {"case.toml", "snapshots.csv", "buses.csv", "generators.csv", name} & set(files)
        write(reader, f"{folder.name}-{name}", joined((each, files[each]) for each in sorted(chosen)))
for file in [*DATA.glob("*/*.m"), *DATA.glob("psse/*.raw")]:
    if file.stat().st_size < LARGEST:
        write(file.suffix[1:], file.name, file.read_bytes())
with zipfile.ZipFile(ROOT / "tests/fixtures/libreoffice.xlsx") as book:
    write("xlsx", "libreoffice", joined((name, book.read(name)) for name in book.namelist() if "theme" not in name))
day = json.loads((DATA / "pglib-uc/2020-01-27.json").read_text())
few = {key: dict(list(value.items())[:2]) if isinstance(value, dict) else value for key, value in day.items()}
write("json", "day", json.dumps(few).encode())
