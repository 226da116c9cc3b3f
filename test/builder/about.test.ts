import { expect, test } from "bun:test";
import { inspect } from "uvbox";
import { aboutIn } from "../../src/plan/about.ts";
import { readProject } from "../../src/project/read.ts";
import { configureDesktop } from "../support/desktop.ts";
import { scenario, slowUnixScenario } from "../support/world.ts";

const ABOUT = { description: "Keeps notes", homepage: "https://example.com/a,b", license: "MIT" };
const { description, homepage } = ABOUT;
const METADATA = `Metadata-Version: 2.4\nName: probe\nVersion: 1.0\nSummary: ${description}
Project-URL: Source, https://example.org\nProject-URL: Home Page, ${homepage}\nLicense-Expression: MIT\n`;

test("a package's metadata gives its description, homepage and licence", () => {
  expect(aboutIn(METADATA)).toEqual(ABOUT);
});

test("a placeholder, a licence's whole text and an address that is not for the public are passed over", () => {
  const headers = ["Summary: Add your description here", "Home-page: https://ann:hunter2@example.com"];
  headers.push("Project-URL: Source, javascript:alert(1)", `License: ${"Permission is granted\n        ".repeat(9)}.`);
  headers.push("Classifier: License :: OSI Approved :: MIT License");
  expect(aboutIn(headers.join("\n"))).toEqual({ license: "MIT License" });
});

scenario("each tool's own files give them for a folder that is no package", (w) => {
  const [text, url] = [`description = "${description}"\n`, `"${homepage}"\n`];
  const folders = [
    { "pyproject.toml": `[project]\n${text}license.text = "MIT"\nurls.Homepage = ${url}` },
    { "pyproject.toml": `[tool.poetry]\n${text}license = "MIT"\nrepository = ${url}` },
    { "setup.py": `setup(${text}, license="MIT", url=${url})` },
    { "setup.cfg": `[metadata]\ndescription = ${description}\nlicense = MIT\nurl = ${homepage}\n` },
  ];
  for (const [index, files] of folders.entries()) {
    w.write(files, `${w.root}/${index}`);
    expect(readProject(`${w.root}/${index}`).about).toEqual(ABOUT);
  }
});

slowUnixScenario(
  "they reach the executable from each source, and `[app]` wins without moving the identifier",
  async (w) => {
    const options = { files: { "probe-1.0.dist-info/METADATA": METADATA } };
    w.server.publish("probe", "1.0", options);
    const project = `[project]\nname = "probe"\nversion = "1"\ndescription = "${description}"\nurls.Homepage = "${homepage}"`;
    w.write({ "folder/pyproject.toml": project, "folder/main.py": "" });
    for (const args of [
      ["pypi", "probe"],
      ["wheel", w.wheel("probe", "1.0", options)],
      ["project", "folder"],
    ]) {
      configureDesktop(w);
      const { desktop, identifier } = await inspect(await w.build(args));
      expect(desktop).toMatchObject({ description, homepage });
      configureDesktop(w, { app: { description: "In ${APP_DIR}", license: "ISC" } });
      const stated = await inspect(await w.build(args));
      expect(stated).toMatchObject({ identifier, desktop: { description: "In ${APP_DIR}", homepage } });
    }
  },
);
