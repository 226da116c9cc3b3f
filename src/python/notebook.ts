import { orUndefined } from "../../common/best-effort.ts";
import { isTable } from "../config/toml.ts";

export const isNotebook = (path: string) => path.endsWith(".ipynb");

/** The Python in a file: a notebook's code cells without IPython's `%` and `!` lines, or any other file's whole text. */
export function pythonIn(text: string, path: string): string {
  if (!isNotebook(path)) return text;
  const cells = orUndefined(() => (JSON.parse(text) as { cells: unknown }).cells);
  return (Array.isArray(cells) ? cells : [])
    .filter((cell) => isTable(cell) && cell.cell_type === "code")
    .map(({ source }) => [source].flat().join(""))
    .join("\n\n")
    .replace(/^([ \t]*)[%!].*/gm, "$1pass");
}
