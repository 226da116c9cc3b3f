import { expect } from "bun:test";
import { basename, join } from "node:path";
import { excludeNewerHint } from "../../src/project/dependencies/stale-requirements.ts";
import { must } from "../support/processes.ts";
import { scenario, slowScenario } from "../support/world.ts";

const SETTING = '[uv] environment = ["UV_EXCLUDE_NEWER=2021-03-04"]';
const FOLDER = { "main.py": "import helper\nhelper.old()", "requirements.txt": "helper\nother==1.0" };

async function commit(w, files, date = "2021-03-04T12:00:00Z") {
  w.write(files);
  const options = { cwd: w.src, env: { ...process.env, GIT_COMMITTER_DATE: date } };
  for (const args of [["init"], ["add", "."], ["commit", "--message=change"]])
    await must(["git", "-c", "user.name=Test", "-c", "user.email=test@example.com", ...args], options);
}

slowScenario("`init` and a failed smoke test name the `exclude-newer` that mends an old folder", async (w) => {
  const files = [
    ["1.0", 2020, "def old(): pass"],
    ["2.0", 2024, ""],
  ].map(([version, year, code]) => {
    const { path, hash } = w.server.publish("helper", version, { files: { "helper/__init__.py": code } });
    return { filename: basename(path), url: path, hashes: { sha256: hash }, "upload-time": `${year}-01-01T00:00:00Z` };
  });
  w.server.routes.set("/simple/helper/", (_, response) => {
    response.writeHead(200, { "content-type": "application/vnd.pypi.simple.v1+json" }).end(JSON.stringify({ files }));
  });
  await commit(w, { ...FOLDER, "requirements.txt": "helper" });
  const { stdout, stderr } = await w.uvbox(["init"]);
  expect(stdout + stderr).toContain(SETTING);
  w.configure();
  expect(await w.refusedBuild(["project", "--smoke-test=x"])).toContain(SETTING);
  w.configure({ variables: ["UV_EXCLUDE_NEWER=2021-03-04"] });
  await w.build(["project", "--smoke-test=x"]);
});

scenario("only an old folder that takes the newest releases gets the hint", async (w) => {
  const hint = (config = {}) => excludeNewerHint(w.src, config);
  w.write(FOLDER);
  expect(await hint()).toBeUndefined();
  await commit(w, FOLDER);
  expect(await hint()).toContain(SETTING);
  expect(await hint({ uv: { environment: ["UV_EXCLUDE_NEWER=2022-01-01"] } })).toBeUndefined();
  const cases = {
    pinned: { "requirements.txt": "helper==1.0" },
    locked: { "pylock.toml": 'lock-version = "1.0"' },
    limited: { "uv.toml": 'exclude-newer = "2022-01-01"' },
    recent: {},
  };
  for (const [name, files] of Object.entries(cases)) {
    const inside = Object.entries({ ...FOLDER, ...files }).map(([path, text]) => [`${name}/${path}`, text]);
    await commit(w, Object.fromEntries(inside), name === "recent" ? new Date().toISOString() : undefined);
    expect([name, await excludeNewerHint(join(w.src, name), {})]).toEqual([name, undefined]);
  }
});
