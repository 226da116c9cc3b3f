import { UserError } from "../../common/errors.ts";
import { openLibrary } from "../warm/libc.ts";

/** Handles are passed as numbers, and so are the small integers that some functions take in place of a pointer. */
type Values = { ptr: Uint8Array | null; u64: bigint; i32: number; u32: number; u16: number };
type Signature = readonly [returns: keyof Values, ...args: (keyof Values)[]];
type ValuesOf<T extends (keyof Values)[]> = { [At in keyof T]: Values[T[At]] };
type FunctionOf<S> = S extends readonly [infer Returns extends keyof Values, ...infer Args extends (keyof Values)[]]
  ? (...args: ValuesOf<Args>) => Values[Returns]
  : never;

/** Functions of a Windows library, each given by its return type and then its arguments' types. */
export function openDll<const T extends Record<string, Signature>>(
  name: string,
  functions: T,
): { [Name in keyof T]: FunctionOf<T[Name]> } {
  const signatures = Object.entries(functions).map(([each, [returns, ...args]]) => [each, { returns, args }]);
  const library = openLibrary<{ [Name in keyof T]: FunctionOf<T[Name]> }>(name, Object.fromEntries(signatures));
  if (!library)
    throw new UserError(`cannot call Windows' ${name}`, "security software may forbid it; ask your administrator");
  return library;
}

/** Without this, Windows stretches the thread's windows on a dense screen, which blurs them. */
export function beDpiAware(): void {
  const SYSTEM_DPI_AWARE = BigInt.asUintN(64, -2n);
  openDll("user32.dll", { SetThreadDpiAwarenessContext: ["u64", "u64"] }).SetThreadDpiAwarenessContext(
    SYSTEM_DPI_AWARE,
  );
}

/** As Windows' functions whose names end in `W` take it. */
export function wideText(text: string): Buffer {
  return Buffer.from(`${text}\0`, "utf16le");
}
