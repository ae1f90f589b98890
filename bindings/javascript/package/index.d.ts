import type { Finding } from "./error.js";

export { type Finding, LzwimgError } from "./error.js";

/** A file's content. */
export type Bytes = ArrayBufferLike | ArrayBufferView;

// Each option is the command's flag of that name. `lzwimg compress --help` explains them.
interface EncodingOptions {
  effort?: "fast" | "default" | "max";
  careful?: boolean;
  readers?: string | string[];
  optimizeFrames?: boolean;
  keepFrames?: boolean;
  maxError?: number;
  /** Bytes, or a text such as `"8MB"`. */
  maxSize?: number | string;
}

interface CompressionOptions extends EncodingOptions {
  codec?: "lzw" | "deflate" | "group4" | "smallest";
  predictor?: "auto" | "none" | "horizontal" | "float";
  noSeal?: boolean;
  reseal?: boolean;
  forceLzw?: boolean;
  /** Per cent, or a text such as `"10kB"`. */
  minSaving?: number | string;
  strip?: boolean;
  archive?: boolean;
  dialect?: "tiff" | "gif";
  dropUnreferenced?: boolean;
}

export interface RepairOptions {
  checksum?: boolean;
}

export interface DecompressOptions extends RepairOptions {
  dropUnreferenced?: boolean;
}

export interface CompressOptions extends CompressionOptions, RepairOptions {}

export interface ConvertOptions extends EncodingOptions, RepairOptions {
  to: "tif" | "tiff" | "gif" | "png" | "bmp" | "pnm" | "pbm" | "pgm" | "ppm" | "pam";
  frame?: number;
  eachImage?: boolean;
}

export interface EstimateOptions extends CompressionOptions {
  /** Fills in the report's `parts`. */
  detail?: boolean;
  /** Fills in the report's `choices`. */
  compare?: boolean;
}

export interface VerifyOptions {
  against?: Bytes;
  appearance?: boolean;
  maxError?: number;
  strict?: boolean;
}

/** One page or frame. */
export interface Part {
  index: number;
  width: number;
  height: number;
  storage: string;
  input_bytes: number;
  output_bytes: number;
  predictors: Record<string, number>;
  lzw_bytes: number | null;
  deflate_bytes: number | null;
  codes: number;
  clears: number;
  mean_string_length: number | null;
}

/** Other flags that give a smaller file. */
export interface Choice {
  flags: string[];
  output_bytes: number;
  gives_up: string;
}

/** The fields of the command's JSON record, with `ok` and `data`. What is unknown is null. */
export interface Report<Data = Uint8Array<ArrayBuffer>> {
  input: null;
  output: null;
  format: string | null;
  status: string;
  width: number | null;
  height: number | null;
  frames: number | null;
  input_bytes: number | null;
  output_bytes: number | null;
  raster_bytes: number | null;
  coefficient: number | null;
  quality: number | null;
  ratio: number | null;
  bits_per_pixel: number | null;
  storage: string | null;
  input_ratio: number | null;
  max_error: number | null;
  psnr: number | null;
  pages_not_checked: number;
  input_sha256: string | null;
  output_sha256: string | null;
  version: string;
  sealed: boolean | null;
  undoable: boolean | null;
  findings: Finding[];
  parts?: Part[];
  choices?: Choice[];
  /** Whether the command would exit with status 0. */
  ok: boolean;
  /** The result. Where the status is `"unchanged"`, it has the source's bytes. */
  data: Data;
}

/** Re-encodes the raster of a TIFF or GIF, or with `archive` packs any file. */
export function compress(source: Bytes, options?: CompressOptions): Promise<Report>;
/** Restores the original of a sealed TIFF or an archive. Another TIFF gets uncompressed. */
export function decompress(source: Bytes, options?: DecompressOptions): Promise<Report>;
/** Makes a valid copy of a damaged TIFF or GIF. The findings name the rows that are lost. */
export function repair(source: Bytes, options?: RepairOptions): Promise<Report>;
/** Converts between GIF, TIFF, PNG, BMP and PNM, and from JPEG, only where no pixel changes. */
export function convert(source: Bytes, options: ConvertOptions): Promise<Report>;
/** Checks a TIFF, GIF or archive. Damage throws nothing: the report's status is `"invalid"`. */
export function verify(source: Bytes, options?: VerifyOptions): Promise<Report<null>>;
/** Gives the report that `compress` would, to the byte. */
export function estimate(source: Bytes, options?: EstimateOptions): Promise<Report<null>>;
