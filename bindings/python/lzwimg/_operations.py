"""The operations on whole files."""

from typing import Unpack

from ._jobs import run
from ._keywords import (
    CompressKeywords,
    ConvertKeywords,
    DecompressKeywords,
    EstimateKeywords,
    Path,
    RepairKeywords,
    Source,
    VerifyKeywords,
)
from ._reports import Report


def compress(
    source: Source, output: Path | None = None, **options: Unpack[CompressKeywords]
) -> Report:
    """Re-encodes the raster of a TIFF or GIF, or with `archive` packs any file.

    `source` is a path, or a file's bytes. The result goes to `output`, or with `in_place` replaces
    the source, or else is the report's `data`.

    For both formats: effort, force_lzw, min_saving, careful, readers, drop_unreferenced.
    For TIFF: codec, predictor, no_seal, reseal.
    For GIF: optimize_frames, keep_frames, max_size, max_error, strip.
    Others: archive, dialect, rm, in_place, overwrite, cross_check, checksum, jobs.
    """
    return run("compress", source, output, options, CompressKeywords.__optional_keys__)


def decompress(
    source: Source, output: Path | None = None, **options: Unpack[DecompressKeywords]
) -> Report:
    """Restores the original of a sealed TIFF or an archive. Another TIFF gets uncompressed.

    Keywords: drop_unreferenced, rm, in_place, overwrite, cross_check, checksum, jobs.
    """
    return run("decompress", source, output, options, DecompressKeywords.__optional_keys__)


def repair(source: Source, output: Path | None = None, **options: Unpack[RepairKeywords]) -> Report:
    """Makes a valid copy of a damaged TIFF or GIF. The findings name the rows that are lost.

    Keywords: overwrite, checksum, jobs.
    """
    return run("repair", source, output, options, RepairKeywords.__optional_keys__)


def convert(
    source: Source, output: Path | None = None, **options: Unpack[ConvertKeywords]
) -> Report:
    """Converts between GIF, TIFF, PNG, BMP and PNM, and from JPEG, only where no pixel changes.

    The format is that of `to`, such as "tif", or else of the output's extension.

    Keywords: to, frame, each_image, effort, careful, readers, optimize_frames, keep_frames,
    max_size, max_error, overwrite, checksum, jobs.
    """
    return run("convert", source, output, options, ConvertKeywords.__optional_keys__)


def verify(source: Source, **options: Unpack[VerifyKeywords]) -> Report:
    """Checks a TIFF, GIF or archive. Damage raises nothing: the report's status is "invalid".

    The report is `ok` unless the file is invalid or, with `strict`, has warnings.

    Keywords: against, appearance, max_error, strict, cross_check, jobs.
    """
    return run("verify", source, None, options, VerifyKeywords.__optional_keys__)


def estimate(source: Source, **options: Unpack[EstimateKeywords]) -> Report:
    """Gives the report that `compress` would, to the byte, and writes nothing.

    It takes the keywords that decide the result's bytes, and jobs. `detail` fills in the report's
    `parts`, and `compare` its `choices`.
    """
    return run("estimate", source, None, options, EstimateKeywords.__optional_keys__)
