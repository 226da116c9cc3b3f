import { isFile } from "../../common/files.ts";
import { LIMITS } from "../../common/limits.ts";
import { readText } from "../../common/text.ts";
import { topModule, type Binding, type Call, type Facts, type Place } from "./facts.ts";
import { entriesOf, itemsOf, literal } from "./literals.ts";
import { pythonIn } from "./notebook.ts";
import { child, parse, type SyntaxNode } from "./syntax.ts";

const CONDITIONAL = ["if_statement", "else_clause", "with_statement", "case_clause", "conditional_expression"];

/** Walks one file's syntax tree, and notes its facts. */
class FactReader {
  facts: Facts = { imports: [], references: [], calls: [], bindings: [], texts: [], definitions: [] };
  /** What each imported name stands for. */
  private aliases = new Map<string, string>();

  /** Gives the call, if the node is one. */
  visit(node: SyntaxNode | undefined, place: Place): Call | undefined {
    if (!node) return undefined;
    const { facts } = this;
    switch (node.type) {
      case "call":
        return this.call(node, place);
      case "identifier":
      case "attribute":
      case "subscript":
        return void facts.references.push({ name: this.dottedName(node, place), place });
      case "import_statement":
      case "import_from_statement":
        return void this.import(node, place);
      case "string":
      case "concatenated_string":
        return void this.text(node, place);
      case "assignment":
        return void this.assignment(node, place);
      case "keyword_argument":
        return void this.bind("keyword", child(node, "name")?.text, child(node, "value"), place);
      case "pair":
        this.visit(child(node, "key"), place);
        return void this.bind("key", literal(child(node, "key")), child(node, "value"), place);
      case "expression_statement":
        if (node.children[0]?.type === "string") return undefined;
        break;
      case "if_statement":
        if (!isMainGuard(child(node, "condition"))) break;
        facts.hasMainGuard = true;
        return void this.visitChildren(node, { ...place, isInMainGuard: true });
      case "while_statement":
        facts.hasMainLoop ||= !place.scope;
        break;
      case "print_statement":
      case "exec_statement":
        facts.isPython2 = true;
        break;
      case "except_clause":
        // Python 3.14 allows `except A, B:` for two classes. In Python 2, the second name is a variable.
        facts.isPython2 ||= node.children[1]?.field === "value" && /^[a-z_]\w*$/.test(node.children[1].text);
        break;
      case "function_definition":
      case "class_definition":
        facts.definitions.push(child(node, "name")?.text ?? "");
    }
    return void this.visitChildren(node, placeInside(node, place));
  }

  private visitChildren(node: SyntaxNode | undefined, place: Place): void {
    const isJoin = ["+", "/", "+=", "/="].includes(child(node, "operator")?.text ?? "");
    for (const each of node?.children ?? []) {
      if (isJoin && each.field === "right" && each.type === "string") this.text(each, place, true);
      else if (each.field !== "name") this.visit(each, place);
    }
  }

  /** `open(path).read` gives `open().read`, and the call in it is noted too. */
  private dottedName(node: SyntaxNode | undefined, place: Place): string {
    if (node?.type === "identifier") return this.aliases.get(node.text) ?? node.text;
    if (node?.type === "attribute")
      return `${this.dottedName(child(node, "object"), place)}.${child(node, "attribute")?.text}`;
    if (node?.type !== "subscript") return `${this.visit(node, place)?.callee ?? ""}()`;
    const index = child(node, "subscript");
    this.visit(index, place);
    return `${this.dottedName(child(node, "value"), place)}[${index?.type === "integer" ? index.text : ""}]`;
  }

  private call(node: SyntaxNode, place: Place): Call {
    const callee = this.dottedName(child(node, "function"), place);
    const list = child(node, "arguments");
    const name = callee.slice(callee.lastIndexOf(".") + 1);
    const call = { callee, name, args: itemsOf(list, literal), keywords: entriesOf(list, literal), place };
    this.facts.references.push({ name: callee, place });
    this.facts.calls.push(call);
    this.visitChildren(list, { ...place, call });
    return call;
  }

  private import(node: SyntaxNode, place: Place): void {
    const nameOf = (part: SyntaxNode | undefined) => part?.text.replace(/[\s\\]/g, "");
    const from = nameOf(child(node, "module_name"));
    const names = node.children
      .filter(({ field }) => field === "name")
      .map((each) => {
        const name = nameOf(child(each, "name") ?? each) as string;
        const alias = child(each, "alias")?.text;
        if (from) this.aliases.set(alias ?? name, `${from}.${name}`);
        else this.aliases.set(alias ?? topModule(name), alias ? name : topModule(name));
        return name;
      });
    const imports = from ? [{ module: from, names, place }] : names.map((module) => ({ module, names: [], place }));
    this.facts.imports.push(...imports);
  }

  private text(node: SyntaxNode, place: Place, isAppended = false): void {
    this.facts.texts.push({ value: String(literal(node, () => "{}")), isAppended, place });
    for (const { children } of node.type === "string" ? [node] : node.children)
      for (const field of children.filter(({ type }) => type === "interpolation")) {
        this.facts.nestsQuotes ||= field.text.includes(children.at(-1)?.text ?? "");
        this.visit(child(field, "expression"), place);
      }
  }

  private assignment(node: SyntaxNode, place: Place): void {
    const [left, right] = [child(node, "left"), child(node, "right")];
    const key = left?.type === "subscript" ? literal(child(left, "subscript")) : undefined;
    if (left?.type !== "identifier") this.visit(left, place);
    this.bind(key ? "key" : "variable", key ?? left?.text, right, place);
  }

  private bind(kind: Binding["kind"], name: unknown, node: SyntaxNode | undefined, place: Place): void {
    const result = this.visit(node, place);
    if (typeof name === "string")
      this.facts.bindings.push({ kind, name, value: literal(node), isTuple: node?.type === "tuple", result, place });
  }
}

function isMainGuard(condition: SyntaxNode | undefined): boolean {
  const { text = "" } = condition ?? {};
  return text.includes("__name__") && text.includes("__main__") && !text.includes("!=");
}

function placeInside(node: SyntaxNode, place: Place): Place {
  const scope = () => child(child(node, "definition") ?? node, "name")?.text ?? "lambda";
  switch (node.type) {
    case "try_statement":
      return { ...place, isConditional: true, isInTry: true };
    case "function_definition":
    case "lambda":
      return { ...place, isInFunction: true, scope: node.type === "lambda" ? (place.scope ?? scope()) : scope() };
    case "class_definition":
    case "decorated_definition":
      return { ...place, scope: scope() };
    default:
      return CONDITIONAL.includes(node.type) ? { ...place, isConditional: true } : place;
  }
}

const factsByText = new Map<string, Facts>();

/** A text is parsed once. One that does not parse gives the facts that can be had. */
export function factsOf(text: string): Facts {
  return factsByText.getOrInsertComputed(text, () => {
    const reader = new FactReader();
    reader.visit(parse(text), {});
    return reader.facts;
  });
}

/** A file that does not exist has no facts. */
export const factsOfFile = (path: string) =>
  factsOf(isFile(path) ? pythonIn(readText(path, LIMITS.unpacked, true), path) : "");
