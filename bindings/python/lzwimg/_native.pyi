from typing import Final

from ._jobs import Job
from ._tifffile import Layout

__all__ = [
    "VERSION",
    "Failure",
    "apply_predictor",
    "decode_chunk",
    "lzw_decode",
    "lzw_encode",
    "lzw_fill",
    "operate",
    "run_command",
    "undo_predictor",
]

VERSION: Final[str]

class Failure(Exception): ...

def operate(job: Job, keywords: dict[str, object]) -> tuple[str, bytes | None]: ...
def lzw_encode(
    data: bytes, name: str, min_code_size: int, early_change: bool, effort: str, jobs: int | None
) -> bytes: ...
def lzw_decode(
    stream: bytes, name: str, min_code_size: int, early_change: bool, max_size: int
) -> bytes: ...
def lzw_fill(
    stream: bytes, name: str, min_code_size: int, early_change: bool, out: memoryview
) -> None: ...
def decode_chunk(stream: bytes, out: memoryview) -> int: ...
def apply_predictor(rows: bytes, layout: Layout) -> bytes: ...
def undo_predictor(rows: memoryview, layout: Layout) -> None: ...
def run_command(words: list[str]) -> int: ...
