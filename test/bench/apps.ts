// The start of a desktop app and of a web app, and the build of a large project.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { DESKTOP_FLAG } from "../../common/desktop.ts";
import { must } from "../support/processes.ts";
import { HOST, ROOT } from "../support/tools.ts";
import { HOST_FLAGS, OURS } from "./arena.ts";
import { addedTime, inTurn, printTable, timed } from "./measure.ts";

const SERVER = `import http.server, os
server = http.server.HTTPServer(("127.0.0.1", int(os.environ["PORT"])), http.server.SimpleHTTPRequestHandler)
print("is running at", flush=True)
server.serve_forever()`;

/** Builds and installs a script. `own` runs the same script with no launcher. */
async function installed(arena, name, source, tables) {
  const cwd = arena.folder(name);
  writeFileSync(join(cwd, "app.py"), source);
  writeFileSync(join(cwd, "uvbox.toml"), arena.uvTable() + tables);
  await timed([...OURS, "script", "app.py", "--no-archive", ...HOST_FLAGS], { cwd });
  const [app, env] = [join(cwd, `dist/app-${HOST.triple}`), arena.user(arena.folder(`${name}-home`))];
  await timed([app, "self", "install"], { env });
  const { python, environment } = JSON.parse(await must([app, "self", "path", "--json"], { env }));
  return { app, env, own: [python, join(environment, "app/app.py")] };
}

/** The time until a server says on `stream` that it is running. */
async function untilRunning(command, stream, env) {
  const began = performance.now();
  const child = Bun.spawn(command, { env, stdio: ["ignore", "pipe", "pipe"] });
  let said = "";
  for await (const chunk of child[stream]) if ((said += Buffer.from(chunk)).includes("is running at")) break;
  const ms = performance.now() - began;
  child.kill("SIGTERM");
  await child.exited;
  if (!said.includes("is running at")) throw new Error(`the server did not start: ${said}`);
  return ms;
}

export async function apps(arena) {
  const icon = JSON.stringify(join(ROOT, "examples/desktop/icon.png"));
  const plain = await installed(arena, "plain", "", "");
  const desktop = await installed(
    arena,
    "desktop",
    "",
    `[app]\nid = "com.example.bench"\n[desktop]\nname = "Bench"\nicon = ${icon}\n`,
  );
  const web = await installed(arena, "web", SERVER, "[web]\n");
  const contenders = {
    "A plain app": await addedTime([plain.app], plain.own, plain.env),
    "A desktop app, from a terminal": await addedTime([desktop.app], desktop.own, desktop.env),
    "A desktop app, from the menu": await addedTime([desktop.app, DESKTOP_FLAG.start], desktop.own, desktop.env),
    "A web app, until the browser is opened": async () =>
      -(await untilRunning(web.own, "stdout", { ...web.env, PORT: "0" })) +
      (await untilRunning([web.app], "stderr", web.env)),
  };
  printTable("Time added to the start of each kind of app", "ms", await inTurn(41, contenders));
}

const moduleText = (number) =>
  `import json, os

class Thing${number}:
    def load(self, path):
        with open(os.path.join(path, "thing.json")) as file:
            return json.load(file)

`.repeat(6);

export async function project(arena) {
  const cwd = arena.folder("project");
  writeFileSync(join(cwd, "uvbox.toml"), arena.uvTable());
  for (let number = 0; number < 5000; number++) writeFileSync(join(cwd, `part${number}.py`), moduleText(number));
  const importing = (count) => async () => {
    const lines = Array.from({ length: count }, (_, number) => `import part${number}\n`);
    writeFileSync(join(cwd, "main.py"), lines.join(""));
    return (await timed([...OURS, "project", "--no-archive", ...HOST_FLAGS], { cwd })).ms / 1000;
  };
  const contenders = { "The entry imports 50": importing(50), "The entry imports all": importing(5000) };
  printTable("A project of 5,000 Python files, for one target", "s", await inTurn(3, contenders));
}
