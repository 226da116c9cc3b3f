// What `init` writes for a framework's app or an everyday folder, and what a build with no entry makes of it.

import { expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { parse } from "smol-toml";
import { inspect } from "uvbox";
import { recognise } from "../../src/frameworks/table.ts";
import { factsOf } from "../../src/python/read.ts";
import { init } from "../../src/init.ts";
import { FRAMEWORK_APPS } from "../support/framework-apps.ts";
import { scenario } from "../support/world.ts";

/** The written settings that these tests are about, flattened. */
async function initOf(files) {
  const root = mkdtempSync(join(tmpdir(), "uvbox-init-"));
  try {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text);
    }
    const { path, remark } = await init(root);
    const { project, package: table, app, web } = parse(readFileSync(path, "utf8"));
    const [folder, flaskApp] = [app?.["working-directory"], app?.environment?.FLASK_APP];
    return { entry: project?.entry, packages: table?.with, folder, flaskApp, web, remark };
  } finally {
    rmSync(root, { recursive: true });
  }
}

const has = expect.stringContaining;
const GUARD = "if __name__ == '__main__':\n";
const FLASK = "from flask import Flask\napp = Flask(__name__)\n";
const FACTORY = "import flask\ndef create_app():\n    app = flask.Flask(__name__)\n    return app\n";
const PAGE = "import streamlit as st\nst.title('Budget')\n";
const GREETING = `def main():\n    print("Hello from shop!")\n${GUARD}    main()\n`;
const NO_WEB = { web: undefined, folder: undefined };

const CASES = {
  "Streamlit's first page, not one in `pages/`": [
    { "My Home.py": PAGE, "pages/app.py": PAGE, "train.py": `${GUARD} pass`, "requirements.txt": "Streamlit" },
    { entry: has('streamlit run "My Home.py" --server.address 127.0.0.1'), packages: undefined, folder: "${APP_DIR}" },
  ],
  "a `main.py` that starts Streamlit itself": [
    { "main.py": "import streamlit.web.cli as cli\ncli.main()", "page.py": PAGE },
    { entry: undefined, ...NO_WEB },
  ],
  "a tool whose helper only uses Streamlit's cache": [
    { "main.py": "import data", "data.py": "import streamlit as st\n@st.cache_data()\ndef load(): pass" },
    { entry: undefined, ...NO_WEB },
  ],
  "Django with static files, and with no page at its root": [
    FRAMEWORK_APPS.Django.files,
    { entry: "manage.py runserver 127.0.0.1:${PORT} --noreload --insecure", web: { path: "/users/" } },
  ],
  "Django that allows only its public host": [
    { ...FRAMEWORK_APPS.Django.files, "shop/settings.py": "ALLOWED_HOSTS = ['shop.example']" },
    { remark: has("ALLOWED_HOSTS") },
  ],
  "an unpinned Dash with a call that it has dropped": [
    { "app.py": "import dash\napp = dash.Dash()\napp.run_server()" },
    { remark: has("Dash 3") },
  ],
  "a Flask factory in a package": [{ "shop/__init__.py": FACTORY }, { flaskApp: "shop:create_app" }],
  "a Flask app made by another file's factory": [
    { "wsgi.py": "from shop import create_app\nsite = create_app()", "shop/__init__.py": FACTORY },
    { flaskApp: "shop:create_app" },
  ],
  "a main guard that only runs Flask": [
    { "app.py": `${FLASK}${GUARD}    app.run(debug=True)` },
    { entry: has("flask run --host 127.0.0.1"), flaskApp: "app:app", packages: ["flask"] },
  ],
  "a main guard that prepares a database first": [
    { "app.py": `${FLASK}${GUARD}    db.create_all()\n    app.run(host='0.0.0.0', port=8123)` },
    { entry: "app.py", web: { port: 8123 }, remark: has("listen on 127.0.0.1") },
  ],
  "Flask inside a window of its own": [
    { "main.py": `import webview\n${FLASK}webview.create_window('Shop', app)\nwebview.start()` },
    { entry: undefined, ...NO_WEB },
  ],
  "FastAPI in a subfolder, with its own requirements": [
    {
      "backend/api/main.py": "import fastapi\nfrom api import models\napp = fastapi.FastAPI()",
      "backend/api/models.py": "",
      "backend/requirements.txt": "fastapi==0.115.0",
    },
    {
      entry: has("uvicorn api.main:app "),
      folder: "${APP_DIR}/backend",
      packages: ["fastapi==0.115.0", "uvicorn"],
      web: { path: "/docs" },
    },
  ],
  "Gradio on a port of its own": [
    { "app.py": "import gradio as gr\ngr.Interface(str, 'text', 'text').launch(server_port=7001)" },
    { entry: "app.py", web: { port: 7001 } },
  ],
  "NiceGUI in a window of its own": [{ "main.py": "from nicegui import ui\nui.run(native=True)" }, NO_WEB],
  "flet with no extra": [
    { "main.py": "import flet as ft\nft.run(print)", "requirements.txt": "flet" },
    { packages: ["flet[desktop]"], ...NO_WEB },
  ],
  "a flet that still brings its window": [
    { "main.py": "import flet as ft\nft.app(print)", "requirements.txt": "flet==0.21.2" },
    { packages: undefined },
  ],
  "the app beside uv's greeting": [{ "main.py": GREETING, "shop.py": "print(1)" }, { entry: "shop.py" }],
  "uv's greeting alone": [{ "main.py": GREETING }, { entry: undefined }],
  "a tool that takes file arguments": [
    { "main.py": "import argparse\nopen('data/head.txt')", "data/head.txt": "" },
    { folder: undefined, remark: has("`data/head.txt`") },
  ],
  "a Qt app that only hands its arguments on": [
    { "main.py": "import sys\nQApplication(sys.argv)\nopen('data/head.txt')", "data/head.txt": "" },
    { folder: "${APP_DIR}" },
  ],
  "a package whose script may serve pages": [
    {
      "pyproject.toml": '[project]\nname = "a"\ndependencies = ["NiceGUI>=2"]\nscripts = { a = "a:b" }\n[build-system]',
    },
    { ...NO_WEB, remark: has("with `nicegui`, add `[web]`") },
  ],
  "a folder that declares nothing": [
    { "main.py": "import os, PIL, requests, unheard_of" },
    { packages: ["pillow", "requests"], remark: has("`unheard_of`") },
  ],
};

for (const [name, [files, expected]] of Object.entries(CASES))
  test(`\`init\` of ${name}`, async () => expect(await initOf(files)).toMatchObject(expected));

test.each([
  ["a tool with a page in a function", "import argparse, streamlit as st\ndef page(): st.title('a')"],
  ["a menu that imports a page", "if input() == 'page':\n  import page"],
  [
    "a page that runs Streamlit",
    `${PAGE}import subprocess\nwords = ['streamlit', 'run', __file__]\nsubprocess.run(words)`,
  ],
  ["a server that starts as it is imported", "from server import app"],
  ["a bot with a webhook", `${FLASK}bot.infinity_polling()`],
  ["a tool that renders with Flask", `${FLASK}import sys\nprint(render(sys.argv[1]))`],
  ["a Panel app that another file serves", "import board\nboard.go()"],
  ["a marimo notebook that takes arguments", "import argparse, marimo\napp = marimo.App()\napp.run()"],
])("a build with no entry leaves %s alone", (_, main) => {
  const others = {
    page: PAGE,
    server: `${FLASK}app.run()`,
    board: "import panel as pn\nview.servable()\ndef go(): pn.serve(view)",
  };
  const facts = factsOf(main);
  const reached = [facts, ...facts.imports.map(({ module }) => factsOf(others[module] ?? ""))];
  const launch = recognise({ path: "main.py", facts, reached, paths: [], read: () => facts, declared: [] });
  expect(launch?.worksAlone).not.toBe(false);
});

async function built(w, files, ...source) {
  w.write(files);
  w.configure();
  for (const name of ["streamlit", "flask", "voila", "ipykernel"]) w.server.publish(name, "1.0");
  const { artifacts, warnings } = await w.dist([...source, "--target", w.target, "--no-archive"]);
  return { entry: (await inspect(artifacts[0].path)).recipe.entry, warnings };
}

scenario("with no entry, a `main.py` that would start nothing gets its framework's command", async (w) => {
  const { entry } = await built(w, { "main.py": PAGE }, "project");
  expect([entry.name, ...entry.arguments.slice(0, 2)]).toEqual(["streamlit", "run", "${APP_DIR}/main.py"]);
});

scenario("with no entry, a `main.py` that starts its own server stays the entry", async (w) => {
  const files = { "main.py": `${FLASK}${GUARD}    app.run()`, "requirements.txt": "flask" };
  expect(await built(w, files, "project")).toEqual({ entry: { kind: "file", path: "main.py" }, warnings: [] });
});

scenario("a web app that is one script runs in its own folder", async (w) => {
  w.write({ "page.py": PAGE });
  w.configure();
  w.server.publish("streamlit", "1.0");
  const { artifacts } = await w.dist(["script", "page.py", "--target", w.target, "--no-archive"]);
  expect((await inspect(artifacts[0].path)).workingDirectory).toBe("${APP_DIR}");
});

scenario("a notebook as a script is served by Voilà, and its imports are checked", async (w) => {
  const cells = [{ cell_type: "code", source: ["%matplotlib inline\n", "import pandas"] }];
  const { entry, warnings } = await built(w, { "report.ipynb": JSON.stringify({ cells }) }, "script", "report.ipynb");
  expect(entry.arguments[0]).toBe("${APP_DIR}/report.ipynb");
  expect(warnings).toContainEqual(has("--with pandas"));
});

for (const [fault, files, hint] of [
  ["a stated entry that starts nothing", { "app/main.py": PAGE }, "streamlit run app/main.py"],
  [
    "a project beside the entry",
    { "app/main.py": "import probe", "app/pyproject.toml": '[project]\ndependencies = ["probe"]' },
    "`uvbox project app`",
  ],
  [
    "a file of defaults that stays behind",
    { "app/main.py": "import dotenv\ndotenv.load_dotenv('.env.defaults')", ".env.defaults": "" },
    '["*",".env.defaults"]',
  ],
  [
    "Streamlit's secrets among the files",
    { "app/main.py": "", ".streamlit/secrets.toml": "" },
    "anyone who has an executable",
  ],
])
  scenario(`${fault} is a warning`, async (w) => {
    w.write(files);
    w.configure({ project: { entry: "app/main.py" } });
    expect((await w.dist(["project", "--target", w.target, "--no-archive"])).warnings).toContainEqual(has(hint));
  });
