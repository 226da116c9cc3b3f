import { SELF_AND_COMMAND, type SelfCommand } from "./command.ts";
import { runInApp } from "./run.ts";

export const python: SelfCommand = {
  summary: "Run the app's Python, with the app's packages",
  scope: "found",
  flags: "any",
  run: (app) => runInApp(app, SELF_AND_COMMAND, ({ python }) => [python]),
};
