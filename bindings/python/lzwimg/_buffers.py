"""The bytes of any object that has a buffer, in the order of its `tobytes`."""

from collections.abc import Iterator

from ._keywords import Buffer

# A piece is encoded in about a tenth of a second, and Ctrl-C is heard between two.
PIECE_BYTES = 32 << 20


def _view(data: Buffer) -> memoryview:
    return memoryview(data)  # type: ignore[arg-type]


def whole(data: Buffer) -> bytes:
    """Other threads may change a buffer while the GIL is released, so it is copied."""
    return data if isinstance(data, bytes) else _view(data).tobytes()


def pieces(data: Buffer) -> Iterator[bytes]:
    """The same, with only a piece copied at a time where the layout allows."""
    view = _view(data)
    if view.nbytes <= PIECE_BYTES:
        return iter([whole(data)])
    flat = view.cast("B") if view.c_contiguous else memoryview(view.tobytes())
    return (flat[at : at + PIECE_BYTES].tobytes() for at in range(0, len(flat), PIECE_BYTES))
