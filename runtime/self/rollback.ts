import { UserError } from "../../common/errors.ts";
import { print } from "../../common/messages.ts";
import { describeVersionChange, productName } from "../labels.ts";
import { rollBack } from "../lifecycle/actions.ts";
import { usablePrevious } from "../lifecycle/usable.ts";
import { recoverState } from "../store/generations.ts";
import { withLock } from "../store/writing.ts";
import type { SelfCommand } from "./command.ts";
import { printPendingUpdate } from "./output.ts";
import { SYSTEM_FLAG } from "./scope.ts";

export const rollback: SelfCommand = {
  summary: "Go back to the previous version",
  scope: "changes",
  flags: [SYSTEM_FLAG],
  async run(app) {
    const { name, selfCommand } = app.manifest;
    await withLock(app, async () => {
      const state = recoverState(app.layout);
      const previous = await usablePrevious(app, state);
      if (!state || !previous) {
        throw new UserError(
          `there is no previous version of ${name} to go back to`,
          `one is kept after \`${name} ${selfCommand} update\`, unless the publisher has withdrawn it`,
        );
      }
      await rollBack(app, state, previous);
      print(
        `Rolled ${productName(app.manifest)} back ${describeVersionChange(state.current.version, previous.version)}`,
      );
      await printPendingUpdate(app);
    });
  },
};
