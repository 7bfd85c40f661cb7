"""Keeps the Chinese catalogues in step with the source.

``python -m tools.translations [PATH ...]`` prints, as catalogue entries, the messages that lack a translation.
``python -m tools.translations --prune CATALOGUE ...`` drops the entries that no source file uses.
"""

import ast
import json
import string
import sys
from collections.abc import Iterable
from pathlib import Path

from babel.messages import pofile

from common.text import CATALOGUES

ROOT = Path(__file__).parent.parent
PACKAGES = ["common", "standards", "thermal", "qa", "db", "ingest", "monitor", "dashboard", "simulators", "pourwatch"]


def messages(paths: Iterable[Path] = ()) -> list[str]:
    """Every literal passed to ``_``, ``N_`` or ``Text``."""
    found: dict[str, None] = {}
    for path in list(paths) or [ROOT / package for package in PACKAGES]:
        for file in sorted(path.rglob("*.py")) if path.is_dir() else [path]:
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                match node:
                    case ast.Call(ast.Name("_" | "N_" | "Text"), [ast.Constant(str(message)), *_]):
                        found[message] = None
    return list(found)


def entries(catalogue: Path) -> dict[str, str]:
    with catalogue.open("rb") as file:
        return {str(each.id): str(each.string) for each in pofile.read_po(file) if each.id and each.string}


def untranslated(paths: Iterable[Path] = ()) -> list[str]:
    done = {message for catalogue in CATALOGUES.glob("*.po") for message in entries(catalogue)}
    return [message for message in messages(paths) if message not in done and _has_words(message)]


def _has_words(message: str) -> bool:
    return any(letter.isalpha() for part in string.Formatter().parse(message) for letter in part[0])


def _entry(message: str, translation: str) -> str:
    return f"msgid {json.dumps(message, ensure_ascii=False)}\nmsgstr {json.dumps(translation, ensure_ascii=False)}\n"


def write(catalogue: Path, translations: dict[str, str]) -> None:
    header = _entry("", "Content-Type: text/plain; charset=UTF-8\nLanguage: zh_CN\n")
    catalogue.write_text("\n".join([header, *(_entry(*pair) for pair in translations.items())]), "utf-8")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--prune"]:
        used = set(messages())
        for name in map(Path, sys.argv[2:]):
            write(name, {message: words for message, words in entries(name).items() if message in used})
    else:
        print("\n".join(_entry(message, "") for message in untranslated(map(Path, sys.argv[1:]))))
