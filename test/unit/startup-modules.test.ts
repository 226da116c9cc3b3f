import { expect, test } from "bun:test";
import { loadImports } from "../../common/python/load-imports.ts";
import { startupModules } from "../../common/payload/startup-modules.ts";

const modulesIn = (source, isMain?) => loadImports(source, isMain).map(({ module }) => module);

test.each([
  ["plain ones", "import a.b as c, d\nfrom ..e import (f,  # g\n  h)\nfrom . import i", ["a.b", "d", "..e", "."]],
  ["with a byte order mark and Windows' line ends", "\uFEFFimport a, \\\r\n  b\r\nimport c\r\n", ["a", "b", "c"]],
  ["none in a function or under a condition", "def f():\n  import a\nif b:\n  import c\nimportant = 1", []],
  ["none in a string", `x = '"""'\n"""\\"""\nimport a\n"""\n# '''\nimport b\n'''\nimport c'''`, ["b"]],
  ["none in a `try` that goes on", "try:\n  import a\nexcept E:\n  raise\nexcept F:\n  if b:\n    raise\n", []],
  ["those in a `try` that gives up", "try:\n\timport a\n\nexcept E:\n\tprint()\n\tquit()\nimport b", ["a", "b"]],
  ["none under the main guard of a module", "if __name__ == '__main__':\n  import a", []],
])("the imports of loading a file: %s", (_, source, modules) => expect(modulesIn(source)).toEqual(modules));

test("a program's main guard is no condition", () => {
  expect(modulesIn('if __name__ == "__main__":\n  import a\n  if b:\n    import c', true)).toEqual(["a"]);
});

async function needs(files, entry = { kind: "file", path: "main.py" }, environment = {}) {
  const places = { app: "app", importable: ["app"], sitePackages: "site", bin: "bin", scripts: { tool: "tool:main" } };
  const list = (folder) => Object.keys(files).flatMap((path) => path.split(`${folder}/`).slice(1));
  const code = { ...places, has: (path) => path in files, list, read: (path) => files[path], environment };
  return Object.fromEntries(await startupModules([entry], code));
}

test("imports are followed through packages, and a module that nothing loads does not count", async () => {
  const files = {
    "app/main.py": "import first",
    "site/first/__init__.py": "from .inner import part",
    "site/first/inner/__init__.py": "",
    "site/first/inner/part.py": "from .. import sibling\nimport turtle",
    "site/first/sibling.py": "import space.second",
    "site/first/unused.py": "import imp",
    "site/space/second.py": "from cgi import escape",
  };
  expect(await needs(files)).toEqual({ tkinter: "first/inner/part.py", cgi: "space/second.py" });
});

test("a module that a package provides, or that the app makes up, is not needed", async () => {
  const main = "import sys\nsys.modules['imghdr'] = sys\nimport cgi, distutils.version, imghdr, imp";
  const files = { "app/main.py": main, "site/cgi.py": "", "site/_distutils_hack/__init__.py": "" };
  expect(await needs(files)).toEqual({ imp: "main.py" });
});

test.each([["run ${APP_DIR}/shop.py"], ["shop:app"], ["--app shop run"], ["--app=shop"]])(
  "`tool %s` loads the tool and the app",
  async (line) => {
    const files = { "site/tool.py": "import imp", "app/shop.py": "import cgi", "app/run.py": "import uu" };
    const entry = { kind: "script", name: "tool", arguments: line.split(" ") };
    expect(await needs(files, entry)).toEqual({ imp: "tool.py", cgi: "shop.py" });
  },
);

test("Flask loads the app that `FLASK_APP` names", async () => {
  const entry = { kind: "script", name: "flask", arguments: ["run"] };
  expect(await needs({ "app/shop.py": "import cgi" }, entry, { FLASK_APP: "shop:app" })).toEqual({ cgi: "shop.py" });
});

test("Streamlit loads its pages", async () => {
  const files = { "app/ui/home.py": "", "app/ui/pages/1 Map.py": "import cgi", "app/ui/unused.py": "import uu" };
  const entry = { kind: "script", name: "streamlit", arguments: ["run", "${APP_DIR}/ui/home.py"] };
  expect(await needs(files, entry)).toEqual({ cgi: "ui/pages/1 Map.py" });
});

test("Django loads its server, and the settings, apps and URLs that strings name", async () => {
  const files = {
    "app/main.py": "def main():\n  os.environ.setdefault('DJANGO_SETTINGS_MODULE', 'site_.settings')",
    "app/site_/settings.py": "INSTALLED_APPS = [\n  'shop.apps.Config',\n  # 'old',\n]\nROOT_URLCONF = 'site_.urls'",
    "app/site_/urls.py": "urlpatterns = [path('uu', include('shop.urls'))]",
    "app/shop/models.py": "import imghdr",
    "app/shop/urls.py": "import imp",
    "site/old.py": "import crypt",
    "site/django/core/wsgi.py": "import cgi",
  };
  expect(Object.keys(await needs(files)).sort()).toEqual(["cgi", "imghdr", "imp"]);
});
