"""Makes wheels of installed packages. Arguments: the folder for the wheels, then each `.dist-info` folder."""

from __future__ import annotations

import base64
import configparser
import csv
import email
import hashlib
import re
import sys
import zipfile
from pathlib import Path

WRITTEN_BY_INSTALLERS = ("INSTALLER", "REQUESTED", "RECORD", "uv_cache.json", "uv_build.json")


def digest(data: bytes) -> str:
    return "sha256=" + base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def generated_scripts(info: Path) -> set[str]:
    parser = configparser.RawConfigParser(delimiters="=", strict=False)
    parser.optionxform = str  # type: ignore[assignment,method-assign]
    parser.read(info / "entry_points.txt", encoding="utf-8")
    names = [name for group in ("console_scripts", "gui_scripts") if group in parser for name in parser[group]]
    return {name + ending for name in names for ending in ("", ".exe")}


def wheel_name(info: Path) -> str:
    tags = email.message_from_bytes((info / "WHEEL").read_bytes()).get_all("Tag") or []
    parts = [".".join(sorted({tag.strip().split("-")[at] for tag in tags})) for at in range(3)]
    return "-".join([info.stem, *parts]) + ".whl"


def place_in_wheel(info: Path, path: str, generated: set[str]) -> str | None:
    """The file's path in the wheel. None for a file that the next install generates again."""
    if "__pycache__" in path or path in [f"{info.name}/{name}" for name in WRITTEN_BY_INSTALLERS]:
        return None
    if not path.startswith("../"):
        return path
    outside = re.sub(r"^(\.\./)+", "", path)
    folder, _, name = outside.partition("/")
    if folder not in ("bin", "Scripts"):
        return f"{info.stem}.data/data/{outside}"
    return None if name in generated else f"{info.stem}.data/scripts/{name}"


def repack(info: Path, wheel: zipfile.ZipFile) -> None:
    """Raises if a file of the package is missing or was edited."""
    generated = generated_scripts(info)
    rows = []
    for path, recorded, *_ in csv.reader((info / "RECORD").read_text(encoding="utf-8").splitlines()):
        place = place_in_wheel(info, path.replace("\\", "/"), generated)
        if place is None:
            continue
        data = (info.parent / path).read_bytes()
        if place.startswith(f"{info.stem}.data/scripts/"):
            data = re.sub(rb"\A#!(/bin/sh\n'''exec'.*\n' '''|.*python.*)", b"#!python", data)
        elif recorded.startswith("sha256=") and recorded != digest(data):
            raise ValueError(f"{path} is edited")
        wheel.writestr(zipfile.ZipInfo.from_file(info.parent / path, place, strict_timestamps=False), data)
        rows.append('"%s",%s,%d\n' % (place.replace('"', '""'), digest(data), len(data)))
    wheel.writestr(f"{info.name}/RECORD", "".join(rows) + f"{info.name}/RECORD,,\n")


def main(folder: Path, infos: list[Path]) -> None:
    for info in infos:
        try:
            with zipfile.ZipFile(folder / "draft", "w") as wheel:
                repack(info, wheel)
            (folder / "draft").replace(folder / wheel_name(info))
        except (OSError, ValueError, IndexError, configparser.Error) as error:
            print(f"{info.name}: {error}", file=sys.stderr)


main(Path(sys.argv[1]), [Path(each) for each in sys.argv[2:]])
