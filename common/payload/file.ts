import { statSync } from "node:fs";
import { readRange } from "../files.ts";
import { readPayload, type Payload } from "./format.ts";

/** The payload of the executable at a path. */
export function payloadOfFile(path: string): Payload {
  return readPayload({ path, size: statSync(path).size, read: (offset, length) => readRange(path, offset, length) });
}
