import type { Recipe } from "../../common/payload/manifest.ts";
import { nameIn } from "../../common/python/requirement.ts";
import type { Config } from "../config/schema.ts";
import type { UvTable } from "../config/uv-settings.ts";
import type { About } from "./about.ts";
import type { Context } from "./context.ts";
import type { LockedPackage } from "./pylock.ts";

/** A file to carry: `path` is its place in the app's folder, with `/`. */
export interface PlannedFile {
  path: string;
  contents: { file: string } | Uint8Array;
  executable: boolean;
}

/** What every kind of source is turned into. */
export interface Plan {
  name: string;
  /** From the source's metadata. Once the plan is configured, `[app]` has been laid over it. */
  about?: About;
  recipe: Omit<Recipe, "method">;
  /** Lines of a requirements file. With a lock, they name only the carried wheels. */
  requirements: string[];
  /** What the app itself asks for, where a lock or embedded wheels have taken the place of that. */
  declared?: () => string[];
  constraints?: string[];
  /** Paths. */
  wheels: string[];
  files: PlannedFile[];
  /** The path of a wheel that holds the metadata of those files. */
  metadata?: string;
  /** The packages that come from the network, each by hash or by commit. */
  lock?: LockedPackage[];
  /** Whether `--lock` made the lock. Only then can constraints change it. */
  isLockedHere?: boolean;
  /** The names in `recipe.commands`, as far as they are known now. */
  commandNames?: string[];
  choosesScript?: boolean;
  /** The packages that a folder's code needs, by their top-level modules. */
  imports?: string[];
  /** What the builder saw of an app that the user's machine fetches. */
  release?: ReleaseFacts;
  /** The name as the publisher spelt it. On macOS and Windows, the identifier is made of this spelling. */
  formerName?: string;
}

export interface ReleaseFacts {
  version: string;
  requiresPython: string;
  requirements: string[];
  /** The standard modules that its code imports. */
  standardModules: string[];
}

/** A source that has been found, before anything slow is done with it. */
export interface Source {
  config: Config;
  uvTables: UvTable[];
  /** Whether the tables describe the app's own dependencies, and not just where packages are. */
  ownsDependencies: boolean;
  plan(context: Context): Plan | Promise<Plan>;
}

/** What a source needs to know of the command. */
export interface Request {
  cwd: string;
  config?: string;
  /** The value of `--script`. */
  script?: string;
}

/** What an app needs, less the app itself. */
export type Dependencies = Pick<Plan, "requirements" | "wheels" | "constraints" | "lock"> &
  Pick<Recipe, "sources" | "overrides" | "requiresPython">;

/** The packages that are required or locked by name. */
export function packageNames({ requirements, lock = [] }: Dependencies): string[] {
  return [...requirements.map(nameIn), ...lock.map(({ name }) => name)];
}
