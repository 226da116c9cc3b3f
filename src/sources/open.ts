import { UserError } from "../../common/errors.ts";
import type { SourceOptions } from "../config/options.js";
import type { Request, Source } from "../plan/plan.ts";

export async function openSource(source: SourceOptions, request: Request): Promise<Source> {
  switch (source?.kind) {
    case "pypi":
      return (await import("./pypi.ts")).pypiSource(source.requirement, request);
    case "wheel":
      return (await import("./wheel.ts")).wheelSource(source.files, request);
    case "script":
      return (await import("./script.ts")).scriptSource(source.file, request);
    case "project":
      return (await import("./project.ts")).projectSource(source.directory ?? ".", source.extras ?? [], request);
    case "git":
      return (await import("./git.ts")).gitSource(source.url, request);
    default:
      throw new UserError(
        "`source.kind` is missing or unknown",
        "choose from `pypi`, `wheel`, `script`, `project`, `git`",
      );
  }
}
