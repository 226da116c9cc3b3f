import { expect } from "bun:test";
import { scenario } from "../support/world.ts";

scenario("`working-directory` starts the app among its files, and must name a carried folder", async (w) => {
  w.write({ "main.py": "import os\nprint(open('level.txt').read(), os.environ['OLDPWD'])", "game/level.txt": "one" });
  w.configure({ app: { "working-directory": "${APP_DIR}/game" } });
  const app = await w.build(["project"]);
  for (const _ of ["cold", "warm"]) expect(await w.stdout(app)).toBe(`one ${w.cwd}\n`);
  for (const folder of ["${APP_DIR}/gam", "${APP_DIR}/..", "game"]) {
    w.configure({ app: { "working-directory": folder } });
    expect(await w.refusedBuild(["project"])).toContain("working-directory");
  }
});
