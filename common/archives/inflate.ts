import { on } from "node:events";
import { pipeline } from "node:stream";
import { constants, createGunzip, createInflateRaw } from "node:zlib";
import { errorCode } from "../errors.ts";
import { CHUNK_SIZE } from "../files.ts";
import { badArchive } from "./entries.ts";

/** Inflates a stream of about `size` bytes. A chunk is valid only until the next. `subject` names the archive in errors. */
export async function* inflated(
  chunks: Iterable<Buffer>,
  format: "gzip" | "raw",
  subject: string,
  size = CHUNK_SIZE,
): AsyncGenerator<Buffer> {
  // Reading the next input overwrites the last, so none may wait in a queue.
  const options = { chunkSize: Math.min(CHUNK_SIZE, size + constants.Z_MIN_CHUNK), writableHighWaterMark: 0 };
  const stream = pipeline(chunks, (format === "gzip" ? createGunzip : createInflateRaw)(options), () => {});
  try {
    // The stream's own iterator would copy the chunks that wait. Meanwhile another thread inflates the next ones.
    for await (const [chunk] of on(stream, "data", { close: ["end"], highWaterMark: 2 })) {
      yield chunk;
      // Freeing each full buffer at once lets the next one reuse its memory, which saves a quarter of the time.
      if (chunk.byteOffset + chunk.length === CHUNK_SIZE) chunk.buffer.transfer(0);
    }
  } catch (error) {
    throw errorCode(error)?.startsWith("Z_") ? badArchive(subject, "it is damaged or cut short") : error;
  } finally {
    stream.destroy();
  }
}
