"""One call's way to the library: its keywords as a job, and a failure as an exception."""

import errno
import os
import sys
from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass, fields, replace
from typing import Any

from . import _native
from ._keywords import Path, Source, bytes_of, check_number
from ._reports import Report, error_of, report_of


@dataclass(frozen=True)
class Job:
    """The keywords without a field here are options, which the library reads by name."""

    operation: str
    source: str | bytes
    output: str | None
    against: str | bytes | None = None
    to: str | None = None
    jobs: int | None = None
    archive: bool = False
    compare: bool = False
    in_place: bool = False
    strict: bool = False


def run(
    operation: str, source: Source, output: Path | None, options: Mapping[str, Any], known: Set[str]
) -> Report:
    """Does an operation that takes the `known` keywords."""
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"{operation}() got an unexpected keyword argument {unknown[0]!r}")
    given = {name: value for name, value in options.items() if value is not None}
    job = _job(operation, source, output, given)
    _refuse_misuse(job)
    given["archive"] = job.archive
    if given.get("rm") and (job.output is None or isinstance(job.source, bytes)):
        raise ValueError("rm needs a path as the source, and an output")
    check_number("frame", given.get("frame"), 0)
    if isinstance(readers := given.get("readers"), Collection) and not isinstance(readers, str):
        given["readers"] = ",".join(map(str, readers))
    try:
        record, data = _native.operate(job, given)
    except _native.Failure as failure:
        raise _exception(job, *failure.args) from None
    name = job.source if isinstance(job.source, str) else None
    report = report_of(record, name, name if job.in_place else job.output, data, job.strict)
    # A source that `rm` has to leave gets no output.
    has_stayed = given.get("rm") and report.status == "unchanged"
    return replace(report, output=name) if has_stayed else report


def _job(operation: str, source: Source, output: Path | None, given: dict[str, Any]) -> Job:
    """Takes the job's own keywords out of `given`."""
    own = {field.name: given.pop(field.name) for field in fields(Job) if field.name in given}
    for name in own.keys() & {field.name for field in fields(Job) if field.type is bool}:
        # A text such as "no" must not replace a file.
        if own[name] not in (True, False):
            raise TypeError(f"{name} must be True or False, not {own[name]!r}")
        own[name] = bool(own[name])
    if "against" in own:
        own["against"] = _path_or_bytes(own["against"])
    path = None if output is None else os.fsdecode(output)
    return Job(operation, _path_or_bytes(source), path, **own)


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
    if job.output == "":
        raise ValueError("the output has no name")
    if not isinstance(job.to, str | None):
        raise TypeError(f"to must be a text such as 'tif', not {job.to!r}")
    check_number("jobs", job.jobs, 1)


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
    cause = "File exists; overwrite=True replaces it"
    output = job.output or ""
    both_exist = isinstance(job.source, str) and os.path.exists(output)
    if both_exist and os.path.samefile(job.source, output):
        cause = "That is the source"
        if job.operation in ("compress", "decompress") and not job.archive:
            cause += "; in_place=True replaces it"
    return FileExistsError(errno.EEXIST, cause, job.output)


def _unreadable(job: Job) -> str | None:
    """The likelier of the two files to have failed."""
    paths = [path for path in (job.source, job.against) if isinstance(path, str)]
    return min(paths, key=lambda p: os.access(p, os.R_OK) and not os.path.isdir(p), default=None)
