export { LzwimgError } from "./error.js";

/** The module of geotiff.js 3. Its types are not imported, so that this package does not depend on it. */
export interface Geotiff {
  addDecoder(compression: number, load: () => Promise<any>, parametersOf: (directory: any) => Promise<any>, inPool: boolean): void;
  getDecoder(compression: number, parameters: any): Promise<any>;
  GeoTIFFImage: { prototype: any };
  ImageFileDirectory: unknown;
}

export interface RegisterOptions {
  /** Lets a `Pool` pass LZW to its workers, which must call `servePool`. Otherwise the calling thread decodes it. */
  inPool?: boolean;
}

/** Makes geotiff.js decode LZW, and undo its predictors, with lzwimg. */
export function register(geotiff: Geotiff, options?: RegisterOptions): void;

/** Makes this worker one for geotiff.js's `Pool`. It decodes LZW with lzwimg, and all else with geotiff.js. */
export function servePool(geotiff: Geotiff): void;
