from typing import Final

from ._jobs import Job

__all__ = ["VERSION", "Failure", "lzw_decode", "lzw_encode", "operate", "run_command"]

VERSION: Final[str]

class Failure(Exception): ...

def operate(job: Job, keywords: dict[str, object]) -> tuple[str, bytes | None]: ...
def lzw_encode(
    data: bytes, name: str, min_code_size: int, early_change: bool, effort: str, jobs: int | None
) -> bytes: ...
def lzw_decode(
    stream: bytes, name: str, min_code_size: int, early_change: bool, max_size: int
) -> bytes: ...
def run_command(words: list[str]) -> int: ...
