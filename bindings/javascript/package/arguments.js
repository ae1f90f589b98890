// Arguments as users give them, and the start of a small module.

/**
 * A view of the same memory. A text or an array of numbers is refused, since it would become other bytes than were meant.
 * @param {ArrayBufferLike | ArrayBufferView} data
 */
export function bytesOf(data) {
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  // `instanceof` would miss a buffer from another frame or test sandbox.
  if (Object.prototype.toString.call(data).endsWith("ArrayBuffer]")) return new Uint8Array(data);
  throw new TypeError("give bytes, as a Uint8Array, another typed array or an ArrayBuffer");
}

/**
 * Refuses options that are no object, have an unknown name, or give one of the `switches` another value than true or false.
 * @param {any} options
 * @param {string[]} names
 * @param {string[]} switches Those that the module does not check itself.
 */
export function checkOptions(options, names, switches) {
  if (typeof options !== "object" || options === null) throw new TypeError("the options must be an object");
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown) throw new TypeError(`there is no option ${unknown} here`);
  const wrong = switches.find((name) => typeof (options[name] ?? false) !== "boolean");
  if (wrong) throw new TypeError(`${wrong} must be true or false`);
}

/**
 * Gives a function that starts a small module on its first call. That takes a few milliseconds, so it need not be awaited.
 * @param {(input: { module: BufferSource }) => unknown} start
 * @param {string} hex
 */
export function starter(start, hex) {
  let hasStarted = false;
  return () => {
    if (hasStarted) return;
    const module = new Uint8Array(hex.length / 2).map((_, index) => parseInt(hex.slice(2 * index, 2 * index + 2), 16));
    start({ module });
    hasStarted = true;
  };
}

// A module has 4 GiB of memory, and Rust gives no buffer more than half of that.
export const MOST_BYTES = 2 ** 31 - 1;
