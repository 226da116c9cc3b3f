import { expect, test } from "bun:test";
import fc from "fast-check";
import { downloadPage } from "../../src/output/publishing/download-page/page.ts";
import { samplePage } from "../support/download-page.ts";
import { must } from "../support/processes.ts";
import { property } from "../support/properties.ts";

/** Each element's name with the names of its attributes, as a real parser finds them. */
function structureOf(page) {
  const found = [];
  const element = ({ tagName, attributes }) => void found.push([tagName, ...[...attributes].map(([name]) => name)]);
  new HTMLRewriter().on("*", { element }).transform(page);
  return found;
}

const pageSaying = (text) => {
  const files = samplePage().files.map((file) => ({ ...file, name: text, url: text }));
  return downloadPage(samplePage({ name: text, version: text, notes: text, description: text, license: text, files }));
};
const pieces = fc.constantFrom(
  "<script>",
  "</title>",
  '" onclick="',
  "'",
  "<!--",
  "&lt;",
  "$&",
  "\x1b",
  "\u202e",
  "\\",
);
const hostileText = fc.array(fc.oneof(pieces, fc.string({ unit: "grapheme" }))).map((parts) => `x${parts.join("")}`);

property("the publisher's text adds no element, attribute or control character to the page", hostileText, (text) => {
  const page = pageSaying(text);
  expect(structureOf(page)).toEqual(structureOf(pageSaying("plain")));
  expect(["\x1b", "\u202e"].filter((character) => page.includes(character))).toEqual([]);
});

test("the page lists every file with its hash, in one order, and says who made it", () => {
  const { files } = samplePage();
  const page = downloadPage(samplePage());
  expect(files.filter(({ url, sha256 }) => !page.includes(`href="${url}"`) || !page.includes(sha256))).toEqual([]);
  expect(downloadPage(samplePage({ files: files.toReversed() }))).toBe(page);
  expect(page.slice(0, 400)).toContain("Made by uvbox.");
});

test("a desktop app's Linux offer is a package, else the install line, and never the bare archive", () => {
  const offerOf = (files) =>
    /data-os="linux">([^]*?)id="others"/.exec(downloadPage(samplePage({ files, hasMenuEntry: true })))[1];
  const { files } = samplePage();
  expect(offerOf(files).match(/(?<=href=")[^"]+/g)).toEqual(
    ["x86_64", "aarch64"].map((each) => `notes-${each}-unknown-linux-gnu.deb`),
  );
  const withoutPackages = offerOf(files.filter(({ kind }) => kind !== "deb"));
  expect([withoutPackages.includes(" | sh<"), withoutPackages.includes("href")]).toEqual([true, false]);
});

test("SmartScreen and Gatekeeper are explained only where that system's files are there and unsigned", () => {
  const explained = (more) => downloadPage(samplePage(more)).match(/SmartScreen|Gatekeeper/g) ?? [];
  expect(explained({})).toEqual(["SmartScreen", "Gatekeeper"]);
  expect(explained({ signed: { windows: true } })).toEqual(["Gatekeeper"]);
  expect(explained({ signed: { windows: true, macos: true } })).toEqual([]);
  expect(explained({ files: samplePage().files.filter(({ target }) => target.includes("linux")) })).toEqual([]);
});

test("the line for Windows quotes its address, and asks for the login", () => {
  const page = downloadPage(samplePage({ windowsInstallUrl: "https://ann:hunter2@example.com/it's$x/install.ps1" }));
  expect(/<code>(irm .*?)</.exec(page)[1].replaceAll("&#x27;", "'")).toBe(
    "irm 'https://example.com/it''s$x/install.ps1' -Credential (Get-Credential) | iex",
  );
  expect(page).not.toContain("hunter2");
});

test.skipIf(process.platform === "win32")("the install line passes its address on as text, with no login", async () => {
  const page = downloadPage(samplePage({ installUrl: "https://ann:hunter2@example.com/it's;$(id)/install.sh" }));
  const line = /<code>(.*?) \| sh</.exec(page)[1].replaceAll("&#x27;", "'");
  expect(await must(["sh", "-c", `curl() { echo "$@"; }; ${line}`])).toBe(
    "-LsSf --netrc https://example.com/it's;$(id)/install.sh\n",
  );
  expect(page).not.toContain("hunter2");
});
