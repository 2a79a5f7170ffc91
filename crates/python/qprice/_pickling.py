"""Sending supports and books to other processes, as the bytes of their files."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def file_bytes(save: Callable[[Path], None]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pickle")
        save(path)
        return path.read_bytes()


def from_file_bytes(read: Callable[[Path], T], data: bytes) -> T:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pickle")
        path.write_bytes(data)
        return read(path)
