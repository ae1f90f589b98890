import * as geotiff from "geotiff";
import { verify } from "lzwimg";
import { register } from "lzwimg/geotiff";
import { decode, encode } from "lzwimg/lzw";

register(geotiff, { inPool: true });
const pool = new geotiff.Pool(2, () => new Worker(new URL("./worker.js", import.meta.url), { type: "module" }));

Object.assign(globalThis, {
  roundTrip: (bytes) => [...decode(encode(Uint8Array.from(bytes)), bytes.length)],
  statusOf: async (url) => (await verify(await (await fetch(url)).arrayBuffer())).status,
  pixelsOf: async (url) => [...(await (await (await geotiff.fromUrl(url)).getImage()).readRasters({ pool, interleave: true }))],
});
