import type { Piece, RuntimeParts, Sealed } from "./pieces.ts";

// Linux maps only what the program headers name, so the payload is simply appended.

export function splitElf(file: Buffer): RuntimeParts {
  const nothing = Buffer.alloc(0);
  return { head: nothing, bodyLength: file.length, tail: nothing, notes: nothing };
}

export function sealElf({ head }: RuntimeParts, payload: Piece): Sealed {
  return { head, tail: payload };
}
