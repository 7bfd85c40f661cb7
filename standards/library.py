"""Reads the packs: ``packs/<standard>/pack.toml``, and beside it one file per subject."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator

from common.errors import InputError
from common.inputs import unknown
from common.text import Words

PACKS = Path(__file__).parent / "packs"


@dataclass(frozen=True)
class Pack:
    id: str
    designation: str
    title: Words
    draft: bool


@cache
def pack_ids() -> tuple[str, ...]:
    return tuple(sorted(path.parent.name for path in PACKS.glob("*/pack.toml")))


def _known_standard(name: str) -> str:
    if name not in pack_ids():
        raise InputError(unknown(name, pack_ids()))
    return name


StandardId = Annotated[str, AfterValidator(_known_standard)]


@cache
def section(standard: str, subject: str) -> dict[str, Any]:
    """What a standard says on a subject; empty if nothing. The result is shared: do not change it."""
    path = PACKS / _known_standard(standard) / f"{subject}.toml"
    return tomllib.loads(path.read_text("utf-8")) if path.exists() else {}


def pack(standard: str) -> Pack:
    about = section(standard, "pack")
    return Pack(standard, about["designation"], Words(**about["title"]), about.get("draft", False))
