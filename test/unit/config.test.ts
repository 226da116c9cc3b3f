import { expect, test } from "bun:test";
import { X509Certificate } from "node:crypto";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { stringify } from "smol-toml";
import { parse } from "yaml";
import { decodeText } from "../../common/text.ts";
import { carriedCertificates } from "../../src/config/certificates.ts";
import { loadConfig } from "../../src/config/load.ts";
import { keyPaths, secondsIn } from "../../src/config/schema.ts";
import { validateConfig } from "../../src/config/validate.ts";
import { renderNfpmConfig } from "../../src/output/packages/nfpm-config.ts";
import { packageScript, SUPPLIED_SCRIPTS } from "../../src/output/packages/package-scripts.ts";
import { must } from "../support/processes.ts";
import { orRefused, property, REFUSED, savedForm, temporaryFiles } from "../support/properties.ts";
import { authority } from "../support/tools.ts";
import { scenario } from "../support/world.ts";

const write = temporaryFiles();
const line = fc.string({ unit: "grapheme", minLength: 1 });
const nested = (path, value) => path.split(".").reduceRight((inner, key) => ({ [key]: inner }), value);
const hintOf = (table) => {
  try {
    return validateConfig(table, "file");
  } catch (error) {
    return `${error.message} | ${error.hint}`;
  }
};

property("text reads the same however it was saved", fc.array(line), savedForm, (lines, save) => {
  const text = ["first", ...lines].join("\n");
  expect(decodeText(save(text), "text")).toBe(text);
});

property("so does a configuration", line, savedForm, (value, save) => {
  const config = { package: { name: "app[cli]" }, app: { environment: { VALUE: value } } };
  expect(loadConfig(write(save(stringify(config))), "/").config).toEqual(config);
});

const ca = await authority();

property("and a certificate, with words around it", savedForm, line, (save, words) => {
  expect(carriedCertificates({ certificates: { path: write(save(`subject=${words}\n${ca.pem}\n${ca.pem}`)) } })).toBe(
    ca.pem + ca.pem,
  );
});

test("a DER certificate is carried as PEM, and a DER key is refused", async () => {
  expect(carriedCertificates({ certificates: { path: write(new X509Certificate(ca.pem).raw) } })).toBe(ca.pem);
  const key = Buffer.from(ca.key.replace(/-----.*-----/g, ""), "base64");
  expect(() => carriedCertificates({ certificates: { path: write(key) } })).toThrow("private key");
});

test("a legacy code page, bad TOML and a huge file are refused, with the line and without the value", () => {
  const load = (bytes) => () => loadConfig(write(bytes), "/");
  expect(load(Buffer.from('[app]\nenvironment.A = "é"', "latin1"))).toThrow(
    "line 2: the text is neither UTF-8 nor UTF-16",
  );
  expect(load('[uv]\nmirror = "https://a:s3cret@b')).toThrow(/^(?!.*s3cret).*line 2/s);
  expect(load("#".repeat(2 ** 20 + 1))).toThrow("larger than the limit of 1 MiB");
});

property(
  "any value under any key is accepted or plainly refused",
  fc.constantFrom(...keyPaths()),
  fc.jsonValue(),
  async (path, value) => {
    const result = await orRefused(() => validateConfig(nested(path, value), "file"));
    expect(result === REFUSED || typeof result === "object").toBe(true);
  },
);

property(
  "a key with a slip of the finger gets its right spelling",
  fc.constantFrom(...keyPaths().filter((path) => /[a-z]{5}$/.test(path))),
  fc.nat(3),
  (path, at) => {
    const slip = path.slice(0, -at - 1) + path.slice(path.length - at);
    // A slip in `scripts` is as near to `script`.
    fc.pre(path !== "package.scripts");
    expect(hintOf(nested(slip, true))).toBe(
      `file: unknown key \`${slip}\` | did you mean \`${path.split(".").pop()}\`?`,
    );
  },
);

test("a key in the wrong table, or of the wrong type, is explained", () => {
  expect(hintOf({ package: { "auto-update": true } })).toContain(
    "did you mean `package.version.auto-update`, `release.auto-update`?",
  );
  expect(hintOf({ python: { version: 3.1 } })).toContain("`python.version` must be a string, in quotes");
  expect(hintOf({ uv: { environment: { A: "b" } } })).toContain("`uv.environment` must be a list");
  expect(hintOf({ app: { environment: ["A=b"] } })).toContain("`app.environment` must be a table");
  expect(hintOf({ uv: { environment: ["A=b", "C"] } })).toContain("`uv.environment[1]` must be `NAME=value`");
  expect(["90s", "1h 30m", "1.5d"].map(secondsIn)).toEqual([90, 5400, 129600]);
});

scenario(
  "`uvbox.toml` anywhere above wins over `pyproject.toml`; paths count from the file, then the working folder",
  (w) => {
    const cwd = dirname(
      w.write({ "a/b/here.txt": "", "a/b/both.txt": "", "both.txt": "", "a/b/pyproject.toml": "[project]" }),
    );
    w.write({ "a/pyproject.toml": '[tool.uvbox.package]\nname = "shared"' });
    expect(loadConfig(undefined, cwd).config.package.name).toBe("shared");
    w.write({ "uvbox.toml": '[package.constraints]\nstatic = "both.txt"\n[certs]\npath = "here.txt"' });
    expect(loadConfig(undefined, cwd).config).toEqual({
      package: { constraints: { static: join(w.src, "both.txt") } },
      certificates: { path: join(cwd, "here.txt") },
    });
    expect(loadConfig("../pyproject.toml", cwd).config.package.name).toBe("shared");
  },
);

const hostile = fc
  .array(fc.oneof(line, fc.constantFrom("'", '"', ": ", " #", "\\", "$(x)", "$&", "\n", "}", ", ")), { minLength: 1 })
  .map((parts) => parts.join(""));

property("a value in nfpm's YAML stays text, and the rest stays as written", hostile, (name) => {
  const text = `plain: \${UVBOX_NAME}\nquoted: "<\${UVBOX_NAME}>"\nflow: {a: $UVBOX_NAME, mode: 0755}\nversion: 1.10\n`;
  const { yaml } = renderNfpmConfig({
    text,
    file: "/nfpm.yaml",
    cwd: "/",
    variables: { UVBOX_NAME: name },
    scriptFolder: "",
  });
  expect(parse(yaml, { schema: "failsafe" })).toEqual({
    plain: name,
    quoted: `<${name}>`,
    flow: { a: name, mode: "0755" },
    version: "1.10",
  });
  expect(yaml).toMatch(/mode: 0755[^]*version: 1\.10/);
});

property(
  "a word in a package's script stays one word",
  hostile,
  fc.constantFrom("remove", "0", "upgrade", "1"),
  async (word, action) => {
    const printed = (key) => {
      const script = packageScript(SUPPLIED_SCRIPTS[key].lines, "echo", `x${word}`).replaceAll("echo", "printf '[%s]'");
      return must(["sh", "-c", script, key, action], { env: { PATH: process.env.PATH } });
    };
    const removal = `[x${word}][remove][--keep-files]`;
    const expected = ["remove", "0"].includes(action) && `${removal}${removal}[--system]`;
    expect([await printed("preremove"), await printed("postinstall")]).toEqual([
      expected || "",
      `[x${word}][install][--system]`,
    ]);
  },
);
