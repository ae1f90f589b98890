"""What the functions take, as types and as checks."""

import os
import sys
from collections.abc import Collection
from typing import TYPE_CHECKING, Literal, SupportsIndex, TypeAlias, TypedDict

if TYPE_CHECKING:
    from typing import Protocol

    from typing_extensions import Buffer as _Exporter

    class _Array(Protocol):
        """NumPy's stubs declare a buffer only from Python 3.12 on."""

        @property
        def __array_interface__(self) -> object: ...

    Buffer: TypeAlias = _Exporter | _Array
else:
    Buffer = bytes | bytearray | memoryview

Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Path | Buffer
Effort: TypeAlias = Literal["fast", "default", "max"]
Dialect: TypeAlias = Literal["tiff", "gif", "pdf"]


class _Encoding(TypedDict, total=False):
    effort: Effort
    careful: bool
    readers: str | Collection[str] | None
    optimize_frames: bool
    keep_frames: bool
    max_error: int | None
    max_size: float | str | None


class _Compression(_Encoding, total=False):
    codec: Literal["lzw", "deflate", "group4", "smallest"]
    predictor: Literal["auto", "none", "horizontal", "float"]
    no_seal: bool
    reseal: bool
    force_lzw: bool
    min_saving: float | str | None
    strip: bool
    archive: bool
    dialect: Literal["tiff", "gif"] | None


class RepairKeywords(TypedDict, total=False):
    jobs: int | None
    overwrite: bool
    checksum: bool


class DecompressKeywords(RepairKeywords, total=False):
    in_place: bool
    rm: bool
    drop_unreferenced: bool
    cross_check: bool


class CompressKeywords(_Compression, DecompressKeywords, total=False):
    accept_loss: bool


class ConvertKeywords(_Encoding, RepairKeywords, total=False):
    to: str | None
    frame: int | None
    each_image: bool


class EstimateKeywords(_Compression, total=False):
    jobs: int | None
    drop_unreferenced: bool
    detail: bool
    compare: bool


class VerifyKeywords(TypedDict, total=False):
    jobs: int | None
    against: Source | None
    appearance: bool
    max_error: int | None
    strict: bool
    cross_check: bool


def view_of(data: Buffer) -> memoryview:
    """The memory of any buffer that holds plain data."""
    view = memoryview(data)  # type: ignore[arg-type]
    # A record's format has each field's name between two colons.
    if "O" in "".join(view.format.split(":")[::2]):
        raise TypeError("an array of Python objects has no bytes of its own")
    return view


def bytes_of(data: Buffer) -> bytes:
    """Other threads may change a buffer while the GIL is released, so it is copied."""
    return data if isinstance(data, bytes) else view_of(data).tobytes()


def check_number(name: str, number: object, least: int, most: int = sys.maxsize) -> None:
    """Refuses all but `None` and whole numbers in that range."""
    if number is None:
        return
    if not isinstance(number, SupportsIndex):
        raise TypeError(f"{name} must be a whole number, not {number!r}")
    if not least <= number.__index__() <= most:
        raise ValueError(f"{name} cannot be {number}")
