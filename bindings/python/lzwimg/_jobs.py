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
    try:
        return bytes_of(source)
    except TypeError:
        raise TypeError(f"a source is a path or bytes, not {type(source).__name__}") from None


def _refuse_misuse(job: Job) -> None:
    if job.in_place and (job.output is not None or isinstance(job.source, bytes)):
        raise ValueError("in_place needs a path as the source, and no output")
    check_number("jobs", job.jobs, 1)
    check_number("frame", job.frame, 0)


def _with_keywords(text: str) -> str:
    """Turns `--max-size <SIZE>` into `max_size`."""
    text = re.sub(r"(?<!\S)-O\b", "optimize_frames", text)
    return re.sub(r"--([a-z-]+)( <[A-Z]+>)?", lambda flag: flag[1].replace("-", "_"), text)


def _exception(job: Job, record: str, number: int | None) -> Exception:
    error = error_of(record)
    if error.code == "output-exists" and job.output is not None:
        is_source = isinstance(job.source, str) and os.path.exists(job.output)
        is_source = is_source and os.path.samefile(job.source, job.output)
        cause = "That is the source; in_place" if is_source else "File exists; overwrite"
        return FileExistsError(errno.EEXIST, f"{cause}=True replaces it", job.output)
    if error.code not in ("unreadable", "unwritable"):
        return error
    path = _unreadable(job) if error.code == "unreadable" else job.output or job.source
    if number is None:
        is_folder = path is not None and os.path.isdir(path)
        return OSError(errno.EISDIR if is_folder else errno.EIO, error.message, path)
    if sys.platform == "win32":
        return OSError(None, error.message, path, number)
    return OSError(number, os.strerror(number), path)


def _unreadable(job: Job) -> str | None:
    """The likelier of the two files to have failed."""
    paths = [path for path in (job.source, job.against) if isinstance(path, str)]
    return min(paths, key=lambda p: os.access(p, os.R_OK) and not os.path.isdir(p), default=None)
