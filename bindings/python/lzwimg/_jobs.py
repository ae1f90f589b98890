"""One call's way to the library: its keywords as a job, and a failure as an exception."""

import errno
import os
import re
import sys
from collections.abc import Mapping, Set
from dataclasses import dataclass, fields
from typing import Any

from . import _native
from ._keywords import Path, Source, bytes_of, check_number
from ._reports import Report, error_of, report_of

# The keywords that are not true or false.
VALUED = {"effort", "codec", "predictor", "dialect", "min_saving", "max_error", "max_size"}
VALUED |= {"against", "to", "frame", "jobs"}


@dataclass(frozen=True)
class Job:
    """The keywords without a field here are `flags`, which the command's own parser reads."""

    operation: str
    source: str | bytes
    output: str | None
    flags: list[str]
    against: str | bytes | None = None
    to: str | None = None
    frame: int | None = None
    jobs: int | None = None
    appearance: bool = False
    checksum: bool = False
    compare: bool = False
    cross_check: bool = False
    detail: bool = False
    each_image: bool = False
    in_place: bool = False
    overwrite: bool = False
    strict: bool = False


def run(
    operation: str, source: Source, output: Path | None, options: Mapping[str, Any], known: Set[str]
) -> Report:
    """Does an operation that takes the `known` keywords."""
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"{operation}() got an unexpected keyword argument {unknown[0]!r}")
    job = _job(operation, source, output, options)
    _refuse_misuse(job)
    try:
        record, data = _native.operate(job)
    except _native.Failure as failure:
        raise _exception(job, *failure.args) from None
    except ValueError as misuse:
        raise ValueError(_with_keywords(str(misuse))) from None
    name = job.source if isinstance(job.source, str) else None
    return report_of(record, name, name if job.in_place else job.output, data, job.strict)


def _job(operation: str, source: Source, output: Path | None, options: Mapping[str, Any]) -> Job:
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() - VALUED:
        # A text such as "no" must not replace a file.
        if given[name] not in (True, False):
            raise TypeError(f"{name} must be True or False, not {given[name]!r}")
        given[name] = bool(given[name])
    for name in given.keys() & {"max_error", "max_size"}:
        if isinstance(given[name], float) and given[name].is_integer():
            given[name] = int(given[name])
    if "against" in given:
        given["against"] = _path_or_bytes(given["against"])
    own = {field.name: given.pop(field.name) for field in fields(Job) if field.name in given}
    flags = [
        "--" + name.replace("_", "-") + (f"={value}" if name in VALUED else "")
        for name, value in given.items()
        if name in VALUED or value
    ]
    path = None if output is None else os.fsdecode(output)
    return Job(operation, _path_or_bytes(source), path, flags, **own)


def _path_or_bytes(source: Source) -> str | bytes:
    if isinstance(source, str | os.PathLike):
        return os.fsdecode(source)
    if getattr(source, "ndim", 1) > 1:
        raise TypeError(
            "a source is a file's path or content, not an array of pixels; "
            "write those with tifffile or Pillow first, or give them to lzw_encode"
        )
    try:
        return bytes_of(source)
    except TypeError:
        raise TypeError(f"a source is a path or bytes, not {type(source).__name__}") from None


def _refuse_misuse(job: Job) -> None:
    if job.in_place and (job.output is not None or isinstance(job.source, bytes)):
        raise ValueError("in_place needs a path as the source, and no output")
    if job.in_place and "--archive" in job.flags:
        raise ValueError("an archive needs a name of its own, so it does not go with in_place")
    if job.output == "":
        raise ValueError("the output has no name")
    if not isinstance(job.to, str | None):
        raise TypeError(f"to must be a text such as 'tif', not {job.to!r}")
    check_number("jobs", job.jobs, 1)
    check_number("frame", job.frame, 0)


def _with_keywords(text: str) -> str:
    """Turns `--max-size <SIZE>` into `max_size`."""
    text = re.sub(r"(?<!\S)-O\b", "optimize_frames", text)
    return re.sub(r"--([a-z-]+)( <[A-Z]+>)?", lambda flag: flag[1].replace("-", "_"), text)


def _exception(job: Job, record: str, number: int | None) -> Exception:
    error = error_of(record)
    if error.code == "output-exists":
        return _refusal_to_replace(job)
    if error.code not in ("unreadable", "unwritable"):
        return error
    path = _unreadable(job) if error.code == "unreadable" else job.output or job.source
    if number is None:
        is_folder = path is not None and os.path.isdir(path)
        return OSError(errno.EISDIR if is_folder else errno.EIO, error.message, path)
    if sys.platform == "win32":
        return OSError(None, error.message, path, number)
    return OSError(number, os.strerror(number), path)


def _refusal_to_replace(job: Job) -> Exception:
    if job.output is None:
        return ValueError("a lossy result would replace its original; add overwrite=True for that")
    cause = "File exists; overwrite=True replaces it"
    both_exist = isinstance(job.source, str) and os.path.exists(job.output)
    if both_exist and os.path.samefile(job.source, job.output):
        cause = "That is the source"
        if job.operation in ("compress", "decompress") and "--archive" not in job.flags:
            cause += "; in_place=True replaces it"
    return FileExistsError(errno.EEXIST, cause, job.output)


def _unreadable(job: Job) -> str | None:
    """The likelier of the two files to have failed."""
    paths = [path for path in (job.source, job.against) if isinstance(path, str)]
    return min(paths, key=lambda p: os.access(p, os.R_OK) and not os.path.isdir(p), default=None)
