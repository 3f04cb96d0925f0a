"""Naming a file to read, and writing one whole or not at all."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import dataclass

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class File:
    """A path, with what its content does not tell. Each field acts as the command's flag of that name.

    Attributes:
        path: The file, which may be compressed.
        format: Such as "edge-list" or "metis".
        header: Whether an edge list's first row is a header.
        columns: "TAIL,HEAD" or "TAIL,HEAD,WEIGHT", by names or numbers.
        incidence: Whether a formula or a hypergraph is read as its incidence graph.
        lenient: Whether a file is read that has fewer items than it declares, and so may be cut short.
        oriented: Whether GFA is read with the strands "12+" and "12-" as nodes, and with arcs that weigh bases.
    """

    path: Path
    format: str | None = None
    header: bool | None = None
    columns: str | None = None
    incidence: bool = False
    lenient: bool = False
    oriented: bool = False


def as_file(source: object) -> File | None:
    """None if it is no path."""
    return File(source) if isinstance(source, str | os.PathLike) else source if isinstance(source, File) else None


def existing(path: Path) -> str:
    """Raises Python's own exception for a file that is not there."""
    os.stat(path)
    return os.fspath(path)


def save(path: Path, write: Callable[[str], None]) -> None:
    """Has `write` fill a file beside the target, which then takes its place."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        write(os.fspath(path))
        return
    # It ends as the caller's name does, which may ask for compression.
    partial = os.path.join(os.path.dirname(target), f".{os.urandom(4).hex()}.{os.path.basename(path)}")
    try:
        write(partial)
        os.replace(partial, target)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.remove(partial)
