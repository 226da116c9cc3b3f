import type { Recipe, UvSettings } from "../../common/payload/manifest.ts";
import type { Target } from "../../targets/table.ts";
import type { Plan } from "./plan.ts";

/** What one target's executable holds, beyond what all hold alike. */
export interface Contents extends Pick<
  Plan,
  "requirements" | "declared" | "constraints" | "wheels" | "lock" | "metadata"
> {
  target: Target;
  recipe: Recipe;
  pythonModules?: string[];
  uvWheel: UvSettings["wheel"];
  uvArchive?: string;
  pythonArchive?: string;
}
