import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { configureDesktop, ID, NAME } from "../support/desktop.ts";
import { must } from "../support/processes.ts";
import { host } from "../support/releases.ts";
import { ROOT } from "../support/tools.ts";
import { systemScenario } from "../support/world.ts";

systemScenario("`install.sh`, the deb and the rpm each install a valid menu entry with its icons", async (w) => {
  const app = {
    "self-command": false,
    description: "Costs $HOME: <a> 100%",
    homepage: "https://example.com/$USER",
    license: "ISC",
  };
  const desktop = { "file-types": [{ extension: "uvnote", name: NAME }], "url-schemes": ["notes"] };
  configureDesktop(w, { app, desktop, release: { url: `${w.url}/get` } });
  const nfpm = readFileSync(join(ROOT, "examples/linux-packages/nfpm.yaml"), "utf8").replace(
    /^(description|license):.*/gm,
    "",
  );
  w.write({ "notes.py": "", "nfpm.yaml": nfpm });
  const flags = ["--target", w.target, "--installer", "--nfpm", "nfpm.yaml"];
  const [, deb, rpm] = (await w.dist(["script", "notes.py", ...flags])).artifacts.map(({ path }) => path);
  host(w, dirname(deb));
  await w.ok(["sh", "-c", `curl -LsSf ${w.url}/get/install.sh | sh -s -- --dir "it's \\$100% here"`]);
  await must(["dpkg-deb", "--extract", deb, w.cwd]);
  const [entry, icon] = [`applications/${ID}.desktop`, `icons/hicolor/256x256/apps/${ID}.png`];
  for (const share of [join(w.home, ".local/share"), join(w.cwd, "usr/share")]) {
    expect(await must(["desktop-file-validate", join(share, entry)])).toBe("");
    expect(readFileSync(join(share, `mime/packages/${ID}.xml`), "utf8")).toContain("*.uvnote");
    expect(readFileSync(join(share, icon)).readUInt32BE(16)).toBe(256);
  }
  expect(readFileSync(join(w.cwd, "usr/share", entry), "utf8")).toContain("\nExec=/usr/bin/notes ");
  const listed = (await must(["rpm", "--query", "--list", "--package", rpm])).split("\n");
  expect(listed).toEqual(expect.arrayContaining([`/usr/share/${entry}`, `/usr/share/${icon}`]));
  expect(await must(["rpm", "--query", "--queryformat=%{SUMMARY}|%{URL}|%{LICENSE}", "--package", rpm])).toBe(
    `${app.description}|${app.homepage}|ISC`,
  );
  expect(await must(["dpkg-deb", "--field", deb, "Description"])).toBe(`${app.description}\n`);
});
