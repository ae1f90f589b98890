// The package's types, as a user's compiler sees them.

import * as geotiff from "geotiff";
import imagemin from "imagemin";
import { compress, convert, LzwimgError, verify } from "lzwimg";
import { register, servePool } from "lzwimg/geotiff";
import imageminLzwimg from "lzwimg/imagemin";
import { decode, encode } from "lzwimg/lzw";

register(geotiff);
servePool(geotiff);
const bytes = decode(encode(new Uint16Array(9), { dialect: "gif", minCodeSize: 4 }), 18);
export const blob = new Blob([(await compress(bytes, { maxSize: "8MB" })).data]);
export const plugged: Uint8Array = await imagemin.buffer(bytes, { plugins: [imageminLzwimg({ effort: "max" })] });
export const bitOf = (error: unknown): number | undefined => (error instanceof LzwimgError ? error.finding.bit : undefined);

// @ts-expect-error The size is needed.
decode(bytes);
// @ts-expect-error The format is needed.
await convert(bytes, {});
// @ts-expect-error A check gives no file.
(await verify(bytes)).data.length;
