// What can go wrong, in words for the viewer.

/** `MediaError`'s codes, which a worker cannot see. */
export const Code = Object.freeze({ NETWORK: 2, DECODE: 3, SRC_NOT_SUPPORTED: 4 });

export class Failure extends Error {
  /**
   * @param {number} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.code = code;
  }

  /** @param {string} message */
  static network(message) {
    return new Failure(Code.NETWORK, message);
  }

  /** @param {string} clause as the libraries word their errors */
  static unsupported(clause) {
    return new Failure(Code.SRC_NOT_SUPPORTED, `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`);
  }

  /** @param {string} detail */
  static tooLarge(detail) {
    return Failure.unsupported(`this is too large to play in a browser: ${detail}`);
  }

  /** @param {unknown} error */
  static from(error) {
    if (error instanceof Failure) return error;
    if (error instanceof WebAssembly.CompileError) {
      return Failure.unsupported("this browser, or this page's policy, does not allow WebAssembly with SIMD");
    }
    // The module traps when it is refused memory.
    if (error instanceof RangeError || error instanceof WebAssembly.RuntimeError) {
      return new Failure(Code.DECODE, "The decoder stopped. The pictures may be too large for this device.");
    }
    return new Failure(Code.DECODE, `The player stopped: ${error instanceof Error ? error.message : error}`);
  }
}
