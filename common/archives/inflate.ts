import { constants, createGunzip, createInflateRaw, type Gunzip } from "node:zlib";
import { CHUNK_SIZE } from "../files.ts";
import { badArchive } from "./entries.ts";

type Span = [buffer: Buffer, offset: number, length: number];

/**
 * What `node:zlib` has under its streams, in Node and Bun alike, and does not document. The streams allocate new
 * memory for every chunk, which doubles the time of unpacking uv.
 */
interface Engine extends Gunzip {
  _handle: { writeSync(...args: [flush: number, ...input: Span, ...output: Span]): void };
  _writeState: [outputLeft: number, inputLeft: number];
}

/** Inflates a stream. Each chunk is overwritten by the next. `subject` names the archive in errors. */
export function* inflated(chunks: Iterable<Buffer>, format: "gzip" | "raw", subject: string): Generator<Buffer> {
  const engine = (format === "gzip" ? createGunzip() : createInflateRaw()) as Engine;
  // A failure is read from `errored` at once; the event follows later.
  engine.on("error", () => {});
  const output = Buffer.allocUnsafeSlow(CHUNK_SIZE / 4);
  /** Gives the count of bytes that lie past the end of the compressed data. */
  function* feed(input: Buffer, flush: number): Generator<Buffer, number> {
    for (let left = input.length; ;) {
      engine._handle.writeSync(flush, input, input.length - left, left, output, 0, output.length);
      if (engine.errored) throw badArchive(subject, "it is damaged or cut short");
      const room = engine._writeState[0];
      left = engine._writeState[1];
      if (room < output.length) yield output.subarray(0, output.length - room);
      if (room > 0) return left;
    }
  }
  try {
    for (const chunk of chunks) if ((yield* feed(chunk, constants.Z_NO_FLUSH)) > 0) return;
    yield* feed(Buffer.alloc(0), constants.Z_FINISH);
  } finally {
    engine.destroy();
  }
}
