import { posix } from "node:path";
import { UserError } from "../../common/errors.ts";
import { isTable, type Table } from "../config/toml.ts";
import { entriesOf, itemsOf, literal } from "./literals.ts";
import { child, parse, type SyntaxNode } from "./syntax.ts";

// Works out the arguments in a build script, such as a PyInstaller spec, without running it. Both branches of every
// `if` are followed, so lists hold what any system would get.

/** `datas` is what the script adds to the call's result afterwards. */
export interface EvaluatedCall {
  name: string;
  args: unknown[];
  keywords: Table;
  datas: unknown[];
}

const WANTED = ["Analysis", "EXE", "BUNDLE", "COLLECT", "Tree", "setup"];
const UNCHANGED = ["str", "fspath", "as_posix", "normpath", "list", "tuple", "sorted"];
const LONGEST = 10_000;
const MOST_STEPS = 200_000;

const isText = (value: unknown) => typeof value === "string";

/** As Python joins paths: an absolute part starts anew. */
function join(...parts: string[]): string {
  const start = Math.max(0, parts.findLastIndex(posix.isAbsolute));
  return parts.slice(start).filter(Boolean).join("/") || ".";
}

/** By the last part of the function's name. A `Path` is its text, and a method's object is the first argument. */
function pathFunction(name: string, parts: string[], root: string): unknown {
  const [first = ""] = parts;
  if (["join", "joinpath", "Path"].includes(name)) return join(...parts);
  if (["getcwd", "cwd"].includes(name)) return root;
  if (parts.length === 0) return undefined;
  if (["abspath", "realpath", "resolve", "absolute"].includes(name))
    return posix.normalize(first[1] === ":" ? first : join(root, first)).replace(/(?<=.)\/$/, "");
  if (name === "dirname" || name === "basename") return posix[name](first);
  if (name === "glob") return [join(...parts)];
  return name === "rglob" ? [join(first, "**", ...parts.slice(1))] : undefined;
}

function operate(operator: string | undefined, left: unknown, right: unknown): unknown {
  if (operator?.startsWith("/")) return isText(left) && isText(right) ? join(left, right) : undefined;
  if (!operator?.startsWith("+")) return undefined;
  if (Array.isArray(left) || Array.isArray(right)) return [left ?? [], right ?? []].flat().slice(0, LONGEST);
  return isText(left) && isText(right) ? left + right : undefined;
}

function member(owner: unknown, key: unknown): unknown {
  const isContainer = isTable(owner) || Array.isArray(owner);
  return isContainer && Object.hasOwn(owner, String(key)) ? (owner as Table)[String(key)] : undefined;
}

class Evaluator {
  calls: EvaluatedCall[] = [];
  private steps = 0;

  constructor(
    private source: string,
    private names: Map<string, unknown>,
    private root: string,
  ) {}

  private value = (node: SyntaxNode | undefined): unknown => {
    if (++this.steps > MOST_STEPS) throw new UserError("it is too long");
    const value = this.expression(node);
    return (isText(value) || Array.isArray(value)) && value.length > LONGEST ? value.slice(0, LONGEST) : value;
  };

  private expression(node: SyntaxNode | undefined): unknown {
    const part = (field: string) => this.value(child(node, field));
    switch (node?.type) {
      case "identifier":
        return this.names.get(node.text);
      case "call":
        return this.call(node);
      case "binary_operator":
        return operate(child(node, "operator")?.text, part("left"), part("right"));
      case "not_operator":
        return member({ true: false, false: true, 1: false, 0: true }, part("argument"));
      case "conditional_expression": {
        const [chosen, condition, otherwise] = node.children;
        return (this.value(condition) === false ? undefined : this.value(chosen)) ?? this.value(otherwise);
      }
      case "attribute": {
        const [owner, name] = [part("object"), child(node, "attribute")?.text];
        return name === "parent" && isText(owner) ? posix.dirname(owner) : member(owner, name);
      }
      case "subscript":
        return member(part("value"), part("subscript"));
      case "assignment":
        return this.assign(child(node, "left"), part("right"));
      case "augmented_assignment":
        return this.assign(child(node, "left"), operate(child(node, "operator")?.text, part("left"), part("right")));
      default:
        return literal(node, this.value);
    }
  }

  private call(node: SyntaxNode): unknown {
    const [callee, list] = [child(node, "function"), child(node, "arguments")];
    const name = (child(callee, "attribute") ?? callee)?.text ?? "";
    const owner = this.value(child(callee, "object"));
    const [args, keywords] = [itemsOf(list, this.value), entriesOf(list, this.value)];
    if (WANTED.includes(name)) {
      this.calls.push({ name, args, keywords, datas: [] });
      return name === "Analysis" ? this.calls.at(-1) : undefined;
    }
    if (Array.isArray(owner) && (name === "append" || name === "extend"))
      return void owner.push(...(name === "append" ? args : args.flat()).slice(0, LONGEST - owner.length));
    if (name === "dict" || name === "update")
      return Object.assign(isTable(owner) ? owner : {}, ...args.filter(isTable), keywords);
    const all = isText(owner) ? [owner, ...args] : args;
    if (UNCHANGED.includes(name)) return all[0];
    return all.every(isText) ? pathFunction(name, all, this.root) : undefined;
  }

  /** An unknown value does not replace a known one, which another branch may have given. */
  private assign(target: SyntaxNode | undefined, value: unknown): unknown {
    if (!target || value === undefined) return value;
    if (target.type === "identifier") this.names.set(target.text, value);
    else if (target.type.includes("pattern"))
      target.children.forEach((inner, at) => this.assign(inner, member(value, at)));
    else {
      const owner = this.value(child(target, "object") ?? child(target, "value"));
      const key = child(target, "attribute")?.text ?? this.value(child(target, "subscript"));
      if (isTable(owner) && isText(key)) owner[key] = value;
    }
    return value;
  }

  follow(node: SyntaxNode | undefined): void {
    if (node && ["ERROR", "print_statement"].includes(node.type))
      throw new UserError(`line ${this.source.slice(0, node.start).split("\n").length} is no valid Python 3`);
    if (node?.type === "expression_statement") node.children.forEach(this.value);
    else if (node?.type === "for_statement") {
      const items = this.value(child(node, "right"));
      for (const item of Array.isArray(items) ? [...items] : []) {
        this.assign(child(node, "left"), item);
        this.follow(child(node, "body"));
      }
    } else if (node && !["except_clause", "class_definition"].includes(node.type)) {
      // The first branch is followed last, so that its values stand.
      const inOrder = node.type === "if_statement" ? node.children.toReversed() : node.children;
      for (const each of inOrder) this.follow(each);
    }
  }
}

/** The calls of PyInstaller's and setuptools' functions in the script at `path`. Both paths are written with `/`. */
export function evaluateCalls(source: string, path: string, root: string): EvaluatedCall[] {
  const names = new Map<string, unknown>(Object.entries({ SPEC: path, __file__: path, SPECPATH: posix.dirname(path) }));
  const evaluator = new Evaluator(source, names, root);
  evaluator.follow(parse(source));
  return evaluator.calls;
}
