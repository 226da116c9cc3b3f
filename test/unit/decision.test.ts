import { expect, test } from "bun:test";
import { decide } from "../../runtime/lifecycle/decision.ts";
import { ACCESS } from "../../runtime/warm/layout.ts";

const [OLD, NEWER, FAILED] = ["nothing newer", "newer", "newer, but just failed"];
const [DUE, FORCED] = [{ isCheckDue: true }, { isForced: true }];

test.each([
  ["user", "nothing", OLD, {}, "install"],
  ["user", "nothing", OLD, DUE, "install"],
  ["user", "nothing", OLD, FORCED, "install"],
  ["user", "private", OLD, {}, "run"],
  ["user", "private", OLD, DUE, "update"],
  ["user", "private", OLD, FORCED, "repair"],
  ["user", "private", NEWER, {}, "take carried release"],
  ["user", "private", NEWER, DUE, "take carried release"],
  ["user", "private", FAILED, {}, "run"],
  ["user", "private", FAILED, DUE, "update"],
  ["user", "private", FAILED, FORCED, "take carried release"],
  ["user", "broken", OLD, DUE, "repair"],
  ["user", "broken", NEWER, {}, "take carried release"],
  ["machine", "shared", OLD, {}, "run"],
  ["machine", "shared", OLD, DUE, "update"],
  ["machine", "private", OLD, {}, "repair"],
  ["machineReadOnly", "shared", OLD, {}, "run"],
  ["machineReadOnly", "shared", FAILED, {}, "run"],
  ["machineReadOnly", "shared", NEWER, {}, "use own installation"],
  ["machineReadOnly", "broken", OLD, {}, "use own installation"],
  ["foreignHome", "private", OLD, {}, "run"],
  ["foreignHome", "private", OLD, DUE, "use own installation"],
])("owner %s, installed %s, carried %s, %j: %s", (owner, installed, carried, wishes, action) => {
  expect(decide({ access: ACCESS[owner], installed, carried, ...wishes })).toBe(action);
});
