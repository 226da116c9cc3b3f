import { fileURLToPath } from "node:url";
import { Language, Parser, type TreeCursor } from "@vscode/tree-sitter-wasm";

// The one file that knows the parser. Loading it takes some 40 ms, so a build that may meet no Python loads it lazily.

/** A node of tree-sitter's grammar for Python, as plain data. Punctuation and comments are left out. */
export interface SyntaxNode {
  type: string;
  /** Its role in its parent, such as `left` or `body`. */
  field?: string;
  text: string;
  /** The offset of its text in the file. */
  start: number;
  children: SyntaxNode[];
}

const GRAMMAR = import.meta.resolve("@vscode/tree-sitter-wasm/wasm/tree-sitter-python.wasm");
await Parser.init();
const parser = new Parser().setLanguage(await Language.load(fileURLToPath(GRAMMAR)));

/** Deeper code, such as a sum of a thousand terms, is cut off, so that no reader runs out of stack. */
const MOST_LEVELS = 400;

function childrenAt(cursor: TreeCursor, source: string, level: number): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  if (level > MOST_LEVELS || !cursor.gotoFirstChild()) return children;
  do {
    const type = cursor.nodeType;
    const field = cursor.currentFieldName ?? undefined;
    if (type === "comment" || type === "line_continuation" || !(field || cursor.nodeIsNamed)) continue;
    const start = cursor.startIndex;
    const text = source.slice(start, cursor.endIndex);
    const inner = type === "identifier" ? [] : childrenAt(cursor, source, level + 1);
    children.push({ type, field, text, start, children: inner });
  } while (cursor.gotoNextSibling());
  cursor.gotoParent();
  return children;
}

/** Reads the syntax of every version of Python. What does not parse becomes a node of the type `ERROR`. */
export function parse(source: string): SyntaxNode {
  const tree = parser.parse(source)!;
  const cursor = tree.walk();
  const children = childrenAt(cursor, source, 0);
  cursor.delete();
  tree.delete();
  return { type: "module", text: source, start: 0, children };
}

export const child = (node: SyntaxNode | undefined, field: string) =>
  node?.children.find((each) => each.field === field);
