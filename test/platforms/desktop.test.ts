import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { configureDesktop, ID } from "../support/desktop.ts";
import { must } from "../support/processes.ts";
import { host } from "../support/releases.ts";
import { ROOT } from "../support/tools.ts";
import { systemScenario } from "../support/world.ts";

systemScenario("`install.sh`, the deb and the rpm each install a valid menu entry with its icons", async (w) => {
  configureDesktop(w, { app: { "self-command": false }, release: { url: `${w.url}/get` } });
  w.write({ "notes.py": "", "nfpm.yaml": readFileSync(join(ROOT, "examples/linux-packages/nfpm.yaml")) });
  const flags = ["--target", w.target, "--installer", "--nfpm", "nfpm.yaml"];
  const [, deb, rpm] = (await w.dist(["script", "notes.py", ...flags])).artifacts.map(({ path }) => path);
  host(w, dirname(deb));
  await w.ok(["sh", "-c", `curl -LsSf ${w.url}/get/install.sh | sh -s -- --dir "it's \\$100% here"`]);
  await must(["dpkg-deb", "--extract", deb, w.cwd]);
  const [entry, icon] = [`applications/${ID}.desktop`, `icons/hicolor/256x256/apps/${ID}.png`];
  for (const share of [join(w.home, ".local/share"), join(w.cwd, "usr/share")]) {
    expect(await must(["desktop-file-validate", join(share, entry)])).toBe("");
    expect(readFileSync(join(share, icon)).readUInt32BE(16)).toBe(256);
  }
  expect(readFileSync(join(w.cwd, "usr/share", entry), "utf8")).toContain("\nExec=/usr/bin/notes ");
  const listed = (await must(["rpm", "--query", "--list", "--package", rpm])).split("\n");
  expect(listed).toEqual(expect.arrayContaining([`/usr/share/${entry}`, `/usr/share/${icon}`]));
});
