import { isTable, type Table } from "../config/toml.ts";
import { child, type SyntaxNode } from "./syntax.ts";

// The values of Python's literals. A tuple is an array, and `undefined` is a value that only running could tell.

/** Gives the value of an expression inside a literal. */
export type Evaluate = (node: SyntaxNode | undefined) => unknown;

const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([0-7]{1,3})|([^]))/g;
const ESCAPED: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", "\n": "" };

/** As in Python, an unknown escape keeps its backslash. */
function unescaped(text: string): string {
  return text.replace(ESCAPE, (whole, x?: string, u?: string, wide?: string, octal?: string, other?: string) => {
    if (other) return ESCAPED[other] ?? (`\\'"`.includes(other) ? other : whole);
    return String.fromCodePoint(octal ? parseInt(octal, 8) : parseInt(x ?? u ?? wide ?? "", 16));
  });
}

function joined(parts: unknown[]): string | undefined {
  return parts.every((part) => typeof part === "string") ? parts.join("") : undefined;
}

function stringValue({ children: [start, ...parts] }: SyntaxNode, evaluate: Evaluate): string | undefined {
  const prefix = start?.text.toLowerCase() ?? "";
  const values = parts.map((part) => {
    if (part.type === "interpolation") return evaluate(child(part, "expression"));
    // In a raw string, the grammar counts a last backslash as part of the closing quotes.
    const written = part.type === "string_end" ? part.text.slice(0, -prefix.replace(/\w/g, "").length) : part.text;
    const text = prefix.includes("f") ? written.replace(/([{}])\1/g, "$1") : written;
    return prefix.includes("r") ? text : unescaped(text);
  });
  return joined(values);
}

/** The items of a list, or the positional arguments of a call. */
export function itemsOf(node: SyntaxNode | undefined, evaluate: Evaluate): unknown[] {
  return (node?.children ?? []).flatMap((item) => {
    if (item.type === "keyword_argument" || item.type === "dictionary_splat") return [];
    return item.type === "list_splat" ? [evaluate(item.children[0])].flat() : [evaluate(item)];
  });
}

/** The entries of a dictionary, or the keyword arguments of a call. An unknown `**` part leaves the key `**`. */
export function entriesOf(node: SyntaxNode | undefined, evaluate: Evaluate): Table {
  const entries = (node?.children ?? []).flatMap((item): [unknown, unknown][] => {
    if (item.type === "keyword_argument") return [[child(item, "name")?.text, evaluate(child(item, "value"))]];
    if (item.type === "pair") return [[evaluate(child(item, "key")), evaluate(child(item, "value"))]];
    if (item.type !== "dictionary_splat") return [];
    const spread = evaluate(item.children[0]);
    return isTable(spread) ? Object.entries(spread) : [["**", undefined]];
  });
  return Object.fromEntries(entries.filter(([key]) => typeof key === "string")) as Table;
}

export function literal(node: SyntaxNode | undefined, evaluate: Evaluate = literal): unknown {
  switch (node?.type) {
    case "string":
      return stringValue(node, evaluate);
    case "concatenated_string":
      return joined(node.children.map((part) => literal(part, evaluate)));
    case "integer":
      return Number(node.text.replaceAll("_", ""));
    case "true":
    case "false":
      return node.type === "true";
    case "parenthesized_expression":
      return evaluate(node.children[0]);
    case "list":
    case "tuple":
    case "expression_list":
      return itemsOf(node, evaluate);
    case "dictionary":
      return entriesOf(node, evaluate);
    default:
      return undefined;
  }
}
