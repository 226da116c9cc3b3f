import { uvPath } from "../uv/acquire.ts";
import { readState } from "../warm/state.ts";
import type { SelfCommand } from "./command.ts";
import { printFacts } from "./output.ts";

export const path: SelfCommand = {
  summary: "Show the app's folders",
  scope: "found",
  flags: ["--json"],
  run(app, flags) {
    const { layout } = app;
    const current = readState(layout.state)?.current;
    const paths = {
      data: layout.root,
      installation: layout.app,
      configuration: layout.configuration,
      tools: layout.tools,
      environment: current?.environment,
      python: current?.python,
      uv: uvPath(app),
      cache: layout.cache,
      executable: process.execPath,
    };
    printFacts(paths, flags);
  },
};
