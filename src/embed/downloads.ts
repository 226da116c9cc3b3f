import { step } from "../../common/events.ts";
import { mapInParallel } from "../../common/parallel.ts";
import type { Context } from "../plan/context.ts";
import type { LockedFile } from "../plan/pylock.ts";
import { fetchLockedFile } from "../toolchain/source-builds.ts";
import type { WheelSelection } from "./dependencies.ts";

const PARALLEL_DOWNLOADS = 6;

/** Downloads what the selections need, each file once. Gives the paths for each selection. */
export async function fetchSelections(context: Context, selections: WheelSelection[]): Promise<string[][]> {
  const remote = selections.flatMap(({ wheels }) => wheels.filter((each) => typeof each !== "string"));
  const distinct = [...new Map(remote.map((file) => [file.url, file])).values()];
  if (distinct.length > 0) step(`Fetching ${distinct.length} ${distinct.length === 1 ? "wheel" : "wheels"}`);
  const fetchOne = async (file: LockedFile) => [file.url, await fetchLockedFile(context, file)] as const;
  const paths = new Map(await mapInParallel(distinct, PARALLEL_DOWNLOADS, fetchOne));
  return selections.map(({ wheels }) =>
    wheels.map((each) => (typeof each === "string" ? each : (paths.get(each.url) as string))),
  );
}
