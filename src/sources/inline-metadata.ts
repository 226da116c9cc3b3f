import { UserError } from "../../common/errors.ts";
import { parseToml, type Table } from "../config/toml.ts";

// PEP 723.

const opening = (line: string | undefined) => /^# \/\/\/ ([a-zA-Z0-9-]+)\s*$/.exec(line ?? "")?.[1];
const isClosing = (line: string | undefined) => /^# \/\/\/\s*$/.test(line ?? "");

/** A block ends at the last `# ///` of its run of comment lines, so that one may stand inside a TOML string. */
function closingLine(lines: string[], start: number): number | undefined {
  let end: number | undefined;
  for (let at = start + 1; /^#( |$)/.test(lines[at] ?? ""); at++) {
    if (opening(lines[at]) === "script" || (end === at - 1 && opening(lines[at]))) break;
    if (isClosing(lines[at])) end = at;
  }
  return end;
}

/** The `script` block of a Python file; undefined where it has none. */
export function readInlineMetadata(text: string, file: string): Table | undefined {
  const lines = text.split("\n");
  let block: { start: number; end: number } | undefined;
  for (let at = 0; at < lines.length; at++) {
    const type = opening(lines[at]);
    const end = type ? closingLine(lines, at) : undefined;
    if (type === "script") {
      const where = `${file}, line ${at + 1}`;
      if (block)
        throw new UserError(
          `${where}: a second \`# /// script\` block`,
          `merge it into the one at line ${block.start + 1}`,
        );
      if (end === undefined) {
        throw new UserError(
          `${where}: the \`# /// script\` block is not closed`,
          "begin each of its lines with `# `, and end it with `# ///`",
        );
      }
      block = { start: at, end };
    }
    at = end ?? at;
  }
  if (!block) return undefined;
  const uncommented = lines.slice(block.start + 1, block.end).map((line) => line.slice(2));
  return parseToml(uncommented.join("\n"), file, block.start + 1);
}
