/** As Windows' functions whose names end in `W` take it. */
export function wideText(text: string): Buffer {
  return Buffer.from(`${text}\0`, "utf16le");
}
