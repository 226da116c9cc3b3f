// These use the machine's real package index.

import { expect } from "bun:test";
import { readdirSync } from "node:fs";
import { NETWORK } from "../support/real-packages.ts";
import { scenario, snapshot } from "../support/world.ts";

scenario("`uvbox pypi cowsay` needs no configuration", async (w) => {
  expect(await w.stdout([await w.build(["pypi", "cowsay"]), "-t", "moo"], { env: NETWORK })).toContain("| moo |");
});

scenario("a small FastAPI project, packaged by setuptools and locked, serves a request", async (w) => {
  const pyproject = `[project]\nname = "shop"\nversion = "1.0"\nrequires-python = ">=3.10"\ndependencies = ["fastapi", "uvicorn"]
[project.scripts]\nserve = "shop:main"\n[build-system]\nrequires = ["setuptools"]\nbuild-backend = "setuptools.build_meta"`;
  const source = `import fastapi, uvicorn
app = fastapi.FastAPI()
@app.get("/double/{n}")
def double(n: int): return {"result": 2 * n}
def main(): uvicorn.run("shop:app", host="127.0.0.1", port=0)`;
  w.write({ "pyproject.toml": pyproject, "src/shop/__init__.py": source });
  await w.uv(["lock"], { index: ["--system-certs"] });
  w.configure({ uv: { environment: [] } });
  const before = [snapshot(w.src), readdirSync(w.src)];
  const running = w.start(await w.build(["project"]), { env: NETWORK });
  expect([snapshot(w.src), readdirSync(w.src)]).toEqual(before);
  await running.says("running on");
  const [url] = /http:\/\/127\.0\.0\.1:\d+/.exec(running.output.stderr.split("running on")[1]);
  expect(await (await fetch(`${url}/double/21`, { proxy: false })).json()).toEqual({ result: 42 });
});
