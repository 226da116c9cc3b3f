import { sealMachO, splitMachO, type BundleSeal } from "./mach-o.ts";
import type { WindowsDetails } from "./pe-resources.ts";
import type { Piece, RuntimeParts, Sealed } from "./pieces.ts";
import type { Target } from "./table.ts";

// Linux maps only what the program headers name, so an ELF file stays whole and the payload is appended.
// pe.ts is imported on demand, since it loads `resedit`.

export async function splitRuntime(target: Target, file: Buffer): Promise<RuntimeParts> {
  if (target.os === "windows") return (await import("./pe.ts")).splitPe(file);
  if (target.os === "darwin") return splitMachO(file);
  const nothing = Buffer.alloc(0);
  return { head: nothing, bodyLength: file.length, tail: nothing, notes: nothing };
}

export async function seal(
  target: Target,
  runtime: RuntimeParts,
  payload: Piece,
  details: WindowsDetails,
  bundle?: BundleSeal,
): Promise<Sealed> {
  if (target.os === "windows") return (await import("./pe.ts")).sealPe(runtime, payload, details);
  if (target.os === "darwin") return sealMachO(runtime, payload, details.name, bundle);
  return { head: runtime.head, tail: payload };
}
