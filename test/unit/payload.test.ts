import { expect, test } from "bun:test";
import { collect } from "../../common/files.ts";
import { assetText } from "../../common/payload/assets.ts";
import { readPayload } from "../../common/payload/format.ts";
import { encodeState, readState } from "../../runtime/warm/state.ts";
import { assemblePayload } from "../../src/payload/assemble.ts";
import { identify } from "../../src/payload/identifier.ts";
import { TARGETS } from "../../targets/table.ts";
import { orRefused, property, REFUSED, temporaryFiles } from "../support/properties.ts";
import fc from "fast-check";

const write = temporaryFiles();
const open = (bytes) =>
  readPayload({ path: write(bytes), size: bytes.length, read: (at, length) => bytes.subarray(at, at + length) });

const UV = { version: "0.13.15", environment: {}, indexes: [], options: {} };
const RECIPE = {
  method: "resolve",
  distribution: "app",
  remote: { extras: [], specifier: "" },
  entry: { kind: "script", name: "app" },
};
const COMMON = {
  name: "app",
  releaseVersion: "0.0.0",
  builderVersion: "2.0.0",
  selfCommand: "self",
  appEnvironment: {},
  uv: UV,
};

async function payloadOf(text, appEnvironment = {}) {
  const contents = { target: TARGETS[0], recipe: RECIPE, requirements: [], constraints: [text], wheels: [] };
  const { manifest, piece } = assemblePayload({ ...COMMON, appEnvironment }, contents, new Map());
  return { manifest, bytes: await collect(piece.chunks()) };
}

const anyText = fc.string({ unit: "grapheme" });

property(
  "a payload reads back whatever stands before it",
  fc.uint8Array(),
  anyText,
  anyText,
  async (before, text, value) => {
    const { manifest, bytes } = await payloadOf(text, { VALUE: value });
    const payload = open(Buffer.concat([before, bytes]));
    expect([payload.manifest, await assetText(payload, "constraints.txt")]).toEqual([manifest, text]);
  },
);

property(
  "it is found before a PE certificate table",
  fc.nat(15),
  fc.uint8Array({ minLength: 8 }),
  async (padding, table) => {
    const { manifest, bytes } = await payloadOf("a==1");
    const header = Buffer.alloc(1024);
    header.write("MZ");
    header.writeUInt32LE(120, 0x3c);
    header.writeUInt32LE(header.length + bytes.length + padding, 120 + 168);
    expect(open(Buffer.concat([header, bytes, Buffer.alloc(padding), table])).manifest).toEqual(manifest);
  },
);

property(
  "any changed byte or cut is refused",
  fc.noBias(fc.nat()),
  fc.integer({ min: 1, max: 255 }),
  async (place, change) => {
    const { bytes } = await payloadOf("a==1");
    const at = place % bytes.length;
    const changed = Buffer.from(bytes).fill(bytes[at] ^ change, at, at + 1);
    for (const damaged of [changed, bytes.subarray(0, at)])
      expect(await orRefused(() => assetText(open(damaged), "constraints.txt"))).toBe(REFUSED);
  },
);

property("a state reads back, and a changed one does not", anyText, fc.noBias(fc.nat()), (version, place) => {
  const state = { format: 1, current: { id: "a", version, command: ["x"], interpreterStamps: {}, essentials: [] } };
  const text = encodeState(state);
  expect(readState(write(text))).toEqual(state);
  const at = place % text.length;
  expect(readState(write(text.slice(0, at) + (text[at] === "7" ? "8" : "7") + text.slice(at + 1)))).toBeUndefined();
});

const MANIFEST = { ...COMMON, target: TARGETS[0].triple, recipe: RECIPE, assets: [] };
const asset = (name, sha256) => ({ assets: [{ name, sha256, offset: 0, length: 1 }] });
const withVariables = (environment) => ({ uv: { ...UV, environment } });

test("the identifier follows what is installed, and nothing else", () => {
  const of = (change) => identify({ ...MANIFEST, ...change });
  const same = [
    {
      releaseVersion: "9",
      builderVersion: "9",
      selfCommand: false,
      appEnvironment: { A: "b" },
      autoUpdate: { intervalSeconds: 1 },
    },
    { uv: { ...UV, version: "1.0.0", mirror: "https://m.test", wheel: { url: "u", sha256: "s" } } },
    withVariables({ HTTPS_PROXY: "p", UV_INDEX_A_PASSWORD: "secret" }),
    asset("certificates.pem", "1"),
    { recipe: Object.fromEntries(Object.entries({ ...RECIPE, overrides: [], python: undefined }).reverse()) },
  ];
  expect(new Set([{}, ...same].map(of)).size).toBe(1);
  const other = [
    { target: TARGETS[1].triple },
    { recipe: { ...RECIPE, python: "3.12" } },
    asset("files", "1"),
    asset("files", "2"),
    withVariables({ UV_INDEX_URL: "https://i.test" }),
  ];
  expect(new Set([{}, ...other].map(of)).size).toBe(other.length + 1);
  expect(of(withVariables({ UV_INDEX_URL: "https://a:old@i.test" }))).toBe(
    of(withVariables({ UV_INDEX_URL: "https://a:new@i.test" })),
  );
});

// What version 2.0.0 stores. These values must never be edited: later versions have to open them.
test("format 1 of the payload, the state and the identifier stays readable", async () => {
  const text =
    'a==1{"name":"app","releaseVersion":"0.0.0","builderVersion":"2.0.0","selfCommand":"self","appEnvironment":{},"uv":{"version":"0.13.15","environment":{},"indexes":[],"options":{}},"target":"x86_64-unknown-linux-gnu","recipe":{"method":"resolve","distribution":"app","remote":{"extras":[],"specifier":""},"entry":{"kind":"script","name":"app"}},"assets":[{"name":"constraints.txt","offset":0,"length":4,"sha256":"4259374dfcb3b2343b8d9e498219f4bdecbef4d9aadb0023ff6f05b119e8fb3c"}],"identifier":"app-eb01bcd57b47"}';
  const payload = open(
    Buffer.concat([
      Buffer.from(text),
      Buffer.from("0400000000000000fb010000000000005a7a0781010000007576626f781a0d0a", "hex"),
    ]),
  );
  const state =
    '{"format":1,"current":{"id":"g","version":"1.0","environment":"/e","python":"/e/bin/python","pythonVersion":"3.12.1","command":["/e/bin/python","/e/bin/app"],"interpreterStamps":{"/e/bin/python":"1-2"},"essentials":["/e/pyvenv.cfg"]},"checksum":"1704170543"}';
  expect([payload.manifest.recipe, await assetText(payload, "constraints.txt")]).toEqual([RECIPE, "a==1"]);
  expect(identify(payload.manifest)).toBe("app-eb01bcd57b47");
  expect(readState(write(state)).current.command).toEqual(["/e/bin/python", "/e/bin/app"]);
});
