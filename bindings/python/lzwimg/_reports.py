"""What an operation says: the command's JSON records, as objects."""

import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any


def _printable(text: str) -> str:
    """Spells out what a terminal would act on."""
    return "".join(symbol if symbol.isprintable() else ascii(symbol)[1:-1] for symbol in text)


@dataclass(frozen=True)
class Finding:
    """One thing worth saying about a file, and its place as far as that is known."""

    severity: str
    code: str
    message: str
    page: int | None = None
    frame: int | None = None
    chunk: int | None = None
    offset: int | None = None
    bit: int | None = None
    row: int | None = None
    rows: int | None = None
    bytes: int | None = None
    fault: str | None = None

    @property
    def place(self) -> str:
        """Such as "frame 2, byte 811"; empty if it concerns the whole file."""
        names = "page", "frame", "chunk", "byte", "bit", "row"
        values = self.page, self.frame, self.chunk, self.offset, self.bit, self.row
        known = zip(names, values, strict=True)
        return ", ".join(f"{name} {value}" for name, value in known if value is not None)

    def __str__(self) -> str:
        text = f"{self.place}: {self.message}" if self.place else self.message
        return f"{self.severity} [{self.code}] {_printable(text)}"


class Error(Exception):
    """A job was not done. Nothing was written, and the source is as it was.

    It has the attributes of its `finding` too.
    """

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding)
        self.finding = finding
        self.code = finding.code
        self.message = finding.message
        self.place = finding.place
        self.page = finding.page
        self.frame = finding.frame
        self.chunk = finding.chunk
        self.offset = finding.offset
        self.bit = finding.bit
        self.row = finding.row

    def __str__(self) -> str:
        return str(self.finding).removeprefix("error ")

    def __repr__(self) -> str:
        return f"Error({str(self)!r})"


@dataclass(frozen=True)
class Part:
    """One page or frame."""

    index: int
    width: int
    height: int
    storage: str
    input_bytes: int
    output_bytes: int
    predictors: dict[str, int]
    lzw_bytes: int | None
    deflate_bytes: int | None
    codes: int
    clears: int
    mean_string_length: float | None


@dataclass(frozen=True)
class Choice:
    """Other flags that give a smaller file."""

    flags: list[str]
    output_bytes: int
    gives_up: str


@dataclass(frozen=True, repr=False)
class Report:
    """The fields of the command's JSON record, with `ok` and `data`. What is unknown is None.

    It is true if it is `ok`.
    """

    # The call decides which fields are known. `| Any` spares its caller a check for None.
    input: str | None
    output: str | None
    format: str | None
    status: str
    width: int | Any
    height: int | Any
    frames: int | Any
    input_bytes: int | Any
    output_bytes: int | Any
    raster_bytes: int | Any
    coefficient: float | Any
    quality: float | Any
    ratio: float | Any
    bits_per_pixel: float | Any
    storage: str | None
    input_ratio: float | Any
    max_error: int | Any
    psnr: float | Any
    pages_not_checked: int
    input_sha256: str | None
    output_sha256: str | None
    version: str
    sealed: bool | None
    undoable: bool | None
    findings: list[Finding]
    parts: list[Part] = field(default_factory=list)
    choices: list[Choice] | Any = None
    ok: bool = True
    """Whether the command would exit with status 0."""
    data: bytes | Any = None
    """The result, if it went to no file."""

    def __bool__(self) -> bool:
        return self.ok

    def as_dict(self) -> dict[str, Any]:
        """Everything but `data`, in plain types for JSON or a table."""
        return {name: value for name, value in asdict(self).items() if name != "data"}

    def __str__(self) -> str:
        names = [_printable(name) for name in (self.input or "bytes", self.output) if name]
        lines = [f"{' -> '.join(dict.fromkeys(names))}: {self._summary()}"]
        lines += [f"  {finding}" for finding in self.findings[:_SHOWN_FINDINGS]]
        if len(self.findings) > _SHOWN_FINDINGS:
            lines.append(f"  and {len(self.findings) - _SHOWN_FINDINGS:,} more findings")
        for choice in self.choices or []:
            flags = " ".join(choice.flags)
            lines.append(f"  {flags}: {choice.output_bytes:,} bytes; gives up {choice.gives_up}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        codes = ", ".join(dict.fromkeys(finding.code for finding in self.findings))
        return f"<Report of {self.input or 'bytes'!r}: {self._summary()}{codes and f' [{codes}]'}>"

    def _summary(self) -> str:
        is_forecast = self.status == "written" and self.output is None and self.data is None
        facts = ["would be written" if is_forecast else self.status]
        if self.pages_not_checked:
            verdict = "structure valid" if self.status == "valid" else self.status
            facts = [verdict, f"pages not checked: {self.pages_not_checked:,}"]
        if self.output_bytes is not None:
            facts.append(f"{self.input_bytes:,} -> {self.output_bytes:,} bytes")
        elif self.width is not None:
            facts.append(f"{self.width} x {self.height}")
        if self.coefficient is not None:
            facts.append(f"coefficient {self.coefficient:.3f}")
        if self.quality is not None:
            facts.append(f"quality {self.quality:.2f}")
        if self.psnr is not None:
            facts.append(f"off by at most {self.max_error}, PSNR {self.psnr:.1f} dB")
        if self.sealed:
            facts.append(f"sealed, {'can' if self.undoable else 'but cannot'} be undone")
        elif self.sealed is False and self.status == "written":
            facts.append("not sealed, so cannot be undone")
        return ", ".join(facts)


_SHOWN_FINDINGS = 10


def report_of(
    record: str, source: str | None, output: str | None, data: bytes | None, strict: bool
) -> Report:
    """The paths come apart from the JSON `record`, which cannot hold every name."""
    values = json.loads(record)
    values.pop("input_base64", None)
    for name, kind in ("findings", Finding), ("parts", Part), ("choices", Choice):
        if name in values:
            values[name] = [kind(**item) for item in values[name]]
    is_ok = values["status"] != "invalid" and not (strict and values["status"] == "warnings")
    return replace(Report(**values), input=source, output=output, ok=is_ok, data=data)


def error_of(record: str) -> Error:
    """From the JSON `record` of a failed job."""
    return Error(Finding(**json.loads(record)["findings"][0]))
