/** One thing worth saying about a file, and its place as far as that is known. */
export interface Finding {
  severity: "note" | "warning" | "error";
  /** A stable name, such as `invalid-code`. */
  code: string;
  message: string;
  /** Its place, then its message. */
  text: string;
  page?: number;
  frame?: number;
  chunk?: number;
  offset?: number;
  bit?: number;
  row?: number;
  rows?: number;
  bytes?: number;
  fault?: "quirk" | "damage";
}

/** A file or stream is damaged or foreign, or a limit was met. */
export class LzwimgError extends Error {
  constructor(finding: Finding);
  code: string;
  finding: Finding;
}

export function streamError(code: string, message: string, bit?: number): LzwimgError;
