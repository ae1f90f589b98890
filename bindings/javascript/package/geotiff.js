// Our LZW and predictors inside geotiff.js.

import { bytesOf, MOST_BYTES, starter } from "./arguments.js";
import { streamError } from "./error.js";
import { decodeChunk, initSync } from "./wasm/chunks.js";
import code from "./wasm/chunks_code.js";

export { LzwimgError } from "./error.js";

/** @import { Geotiff } from "./geotiff.js" */
/** @typedef {Geotiff["GeoTIFFImage"]["prototype"]} Image */
/** @typedef {{ x: number, y: number, sample: number, data: ArrayBuffer }} Chunk */
/** @typedef {{ hasTag(name: string): boolean, loadValue(name: string): Promise<any> }} Directory */

/**
 * What a decoder is told of an image. The first five are geotiff.js's own, so its decoders take these parameters too.
 * A program that makes its own decoder gives only those five.
 * @typedef {object} Parameters
 * @property {number} tileWidth
 * @property {number} tileHeight
 * @property {number} planarConfiguration
 * @property {number | ArrayLike<number>} bitsPerSample
 * @property {number} predictor
 * @property {number} [samplesPerPixel]
 * @property {number} [leastRows] Those of the shortest strip.
 * @property {boolean} [bigEndian]
 * @property {boolean} [hasReversedBits]
 */

const LZW = 5;
const SEPARATE_PLANES = 2;
const REVERSED_BITS = 2;

const start = starter(initSync, code);
/** @type {WeakSet<Directory>} */
const bigEndianDirectories = new WeakSet();
/** @type {WeakSet<object>} */
const watchedClasses = new WeakSet();

/**
 * @param {Directory} directory
 * @returns {Promise<Parameters>}
 */
async function parametersOf(directory) {
  const isTiled = !directory.hasTag("StripOffsets");
  const height = await directory.loadValue("ImageLength");
  const tileHeight = isTiled
    ? await directory.loadValue("TileLength")
    : Math.min((await directory.loadValue("RowsPerStrip")) || height, height);
  return {
    tileWidth: await directory.loadValue(isTiled ? "TileWidth" : "ImageWidth"),
    tileHeight,
    planarConfiguration: await directory.loadValue("PlanarConfiguration"),
    bitsPerSample: await directory.loadValue("BitsPerSample"),
    predictor: (await directory.loadValue("Predictor")) || 1,
    samplesPerPixel: await directory.loadValue("SamplesPerPixel"),
    leastRows: isTiled ? tileHeight : height % tileHeight || tileHeight,
    bigEndian: bigEndianDirectories.has(directory),
    hasReversedBits: (await directory.loadValue("FillOrder")) === REVERSED_BITS,
  };
}

/**
 * The bits of each sample that one strip or tile has for a pixel.
 * @param {Parameters} parameters
 */
function sampleBitsOf({ bitsPerSample = 1, samplesPerPixel, planarConfiguration }) {
  const listed = typeof bitsPerSample === "number" ? [bitsPerSample] : Array.from(bitsPerSample);
  if (planarConfiguration === SEPARATE_PLANES) return [listed[0]];
  // Some writers give one size for all samples.
  return Array.from({ length: samplesPerPixel ?? listed.length }, (_, sample) => listed[sample] ?? listed[0]);
}

class Decoder {
  #sampleBits;

  /** @param {Parameters} parameters */
  constructor(parameters) {
    this.parameters = parameters;
    this.#sampleBits = sampleBitsOf(parameters);
  }

  /** @param {ArrayBufferLike} buffer */
  async decode(buffer) {
    return this.#pixels(buffer, this.parameters.predictor);
  }

  /** @param {ArrayBufferLike} buffer */
  decodeBlock(buffer) {
    return this.#pixels(buffer, 1);
  }

  /**
   * @param {ArrayBufferLike} buffer
   * @param {number} predictor
   */
  #pixels(buffer, predictor = 1) {
    const { tileWidth, tileHeight, leastRows = 1, bigEndian = false, hasReversedBits = false } = this.parameters;
    const bits = this.#sampleBits;
    const rowBytes = Math.ceil((tileWidth * bits.reduce((sum, one) => sum + one)) / 8);
    const mostBytes = tileHeight * rowBytes;
    if (!(mostBytes <= MOST_BYTES)) throw streamError("limit-exceeded", `a strip or tile of ${tileWidth} x ${tileHeight} pixels cannot be decoded`);
    // No predictor takes a size of 0, which stands for samples that are not all the same number of whole bytes.
    const sampleBytes = bits.every((one) => one === bits[0] && one % 8 === 0) ? bits[0] / 8 : 0;
    start();
    const leastBytes = leastRows * rowBytes;
    return decodeChunk(bytesOf(buffer), leastBytes, mostBytes, rowBytes, predictor, sampleBytes, bits.length, bigEndian, hasReversedBits).buffer;
  }
}

/**
 * A decoder is not told which strip it has, so it lets each be as short as the last one.
 * @param {Image} image
 * @param {Chunk} chunk
 */
function checkLength(image, { y, sample, data }) {
  const pixelBytes = image.planarConfiguration === SEPARATE_PLANES ? image.getSampleByteSize(sample) : image.getBytesPerPixel();
  const needed = image.getBlockHeight(y) * image.getTileWidth() * pixelBytes;
  if (data.byteLength < needed) throw streamError("too-few-pixels", `strip ${y} has only ${data.byteLength} of ${needed} bytes`);
}

/**
 * geotiff.js fills a sparse chunk with little-endian samples, and then reads it in the file's byte order.
 * @param {Image} image
 * @param {Chunk} chunk
 */
async function refillIfSparse(image, { x, y, sample, data }) {
  const noData = image.getArrayForSample(sample, 1).fill(image.getGDALNoData() || 0);
  if (8 * noData.byteLength !== image.getBitsPerSample(sample)) return;
  const columns = Math.ceil(image.getWidth() / image.getTileWidth());
  const rows = Math.ceil(image.getHeight() / image.getTileHeight());
  const plane = image.planarConfiguration === SEPARATE_PLANES ? sample : 0;
  const index = (plane * rows + y) * columns + x;
  if (Number(await image.fileDirectory.loadValueIndexed(image.isTiled ? "TileByteCounts" : "StripByteCounts", index)) > 0) return;
  const bigEndian = new Uint8Array(noData.buffer).reverse();
  new Uint8Array(data).forEach((_, place, bytes) => (bytes[place] = bigEndian[place % bigEndian.length]));
}

/**
 * geotiff.js tells a decoder neither the file's byte order nor which chunk it has. Only its images know that.
 * @param {Geotiff["GeoTIFFImage"]} imageClass
 */
function watchImages(imageClass) {
  if (watchedClasses.has(imageClass)) return;
  watchedClasses.add(imageClass);
  const { readRasters, getTileOrStrip } = imageClass.prototype;
  /** @param {unknown[]} given */
  imageClass.prototype.readRasters = function (...given) {
    if (!this.littleEndian) bigEndianDirectories.add(this.fileDirectory);
    return readRasters.apply(this, given);
  };
  /** @param {unknown[]} given */
  imageClass.prototype.getTileOrStrip = async function (...given) {
    const chunk = await getTileOrStrip.apply(this, given);
    if (this.fileDirectory.getValue("Compression") !== LZW) return chunk;
    if (!this.isTiled) checkLength(this, chunk);
    if (!this.littleEndian) await refillIfSparse(this, chunk);
    return chunk;
  };
}

/** @type {typeof import("./geotiff.js").register} */
export function register(geotiff, { inPool = false } = {}) {
  // Before version 3 a decoder had other arguments.
  if (!geotiff?.addDecoder || !geotiff.GeoTIFFImage || !geotiff.ImageFileDirectory) {
    throw new TypeError('give the whole module of geotiff.js 3, as from: import * as geotiff from "geotiff"');
  }
  watchImages(geotiff.GeoTIFFImage);
  geotiff.addDecoder(LZW, async () => Decoder, parametersOf, inPool);
}

/** @type {typeof import("./geotiff.js").servePool} */
export function servePool(geotiff) {
  register(geotiff);
  addEventListener("message", async ({ data: { jobId, compression, decoderParameters, buffer } }) => {
    try {
      const decoder = await geotiff.getDecoder(compression, decoderParameters);
      const decoded = await decoder.decode(buffer);
      postMessage({ jobId, decoded }, { transfer: [decoded] });
    } catch (error) {
      postMessage({ jobId, error: error instanceof Error ? error.message : String(error) });
    }
  });
}
