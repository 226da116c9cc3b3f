import { expect } from "bun:test";
import { OLDEST_UV_VERSION } from "../../src/about.ts";
import { sha256 } from "../support/wheels.ts";
import { scenario, slowScenario } from "../support/world.ts";

function publishAll(w) {
  const probe = w.server.publish("probe", "1.0", { requires: ["helper"] });
  w.server.publish("other", "1.0");
  return { probe, helper: ["1.0", "2.0", "3.0"].map((version) => w.server.publish("helper", version))[0] };
}

async function constrained(w, constraints, uvVersion) {
  await w.server.mirrorUv(uvVersion);
  w.configure({ package: { constraints }, uv: { version: uvVersion } });
  return w.build();
}

for (const version of [undefined, OLDEST_UV_VERSION]) {
  const label = `with uv ${version ?? "as it comes"}`;

  slowScenario(`a file from PowerShell pins and adds nothing, ${label}`, async (w) => {
    publishAll(w);
    w.server.publish("probe", "2.0", { requires: ["helper"] });
    const text =
      "\uFEFF# pins\r\n-e .\r\n--index-url https://wrong.test\r\nprobe==1.0\r\nmine @ file:///C:/work\r\n-c sub/more.txt\r\nother==1.0\r\n";
    w.write({
      "pins.txt": Buffer.from(text, "utf16le"),
      "sub/more.txt": "Helper[x]==1.0 \\\n ; python_version >= '3'  # via probe\nhelper==2.0 ; python_version < '3'",
    });
    expect(await w.report(await constrained(w, { static: "pins.txt" }, version))).toMatchObject({
      version: "1.0",
      helper: "1.0",
      other: null,
    });
  });

  slowScenario(`hashes are enforced, the app's own too, ${label}`, async (w) => {
    const { probe, helper } = publishAll(w);
    const withHashes = (ofProbe, ofHelper) => {
      w.write({
        "pins.txt": `probe==1.0 --hash=sha256:${ofProbe}\nhelper==1.0 \\\n    --hash=sha256:${sha256("an sdist")} \\\n    --hash=sha256:${ofHelper}\n`,
      });
      return constrained(w, { static: "pins.txt" }, version);
    };
    expect((await w.report(await withHashes(probe.hash, helper.hash))).helper).toBe("1.0");
    expect(await w.refused(await withHashes(probe.hash, sha256("other")))).toMatch(/hash mismatch/i);
    expect(await w.refused(await withHashes(sha256("other"), helper.hash))).toMatch(/hash mismatch/i);
  });
}

slowScenario(
  "`<VERSION>` is the index's version; without its constraints a first run stops and an update keeps the old one",
  async (w) => {
    publishAll(w);
    const app = await constrained(w, { dynamic: `${w.url}/<VERSION>/pins.txt` });
    for (const body of [
      undefined,
      "",
      "<html>Sign in</html>",
      "Please sign in",
      "-c missing.txt",
      "-c file:///etc/passwd",
    ]) {
      w.server.routes.set("/1.0/pins.txt", body);
      expect(await w.refused(app)).toContain("cannot get the constraints");
    }
    w.server.routes.set("/1.0/pins.txt", "-c ../shared.txt").set("/shared.txt", "helper==1.0");
    expect((await w.report(app)).helper).toBe("1.0");
    w.server.publish("probe", "2.0", { requires: ["helper"] });
    expect(await w.refused([app, "self", "update"])).toContain("/2.0/pins.txt");
    expect(await w.version(app)).toBe("1.0");
    w.server.routes.set("/2.0/pins.txt", "helper==2.0");
    await w.ok([app, "self", "update"]);
    expect(await w.report(app)).toMatchObject({ version: "2.0", helper: "2.0" });
  },
);

scenario("a file that pins nothing is warned of", async (w) => {
  w.server.publish("probe", "1.0");
  w.write({ "pins.txt": "" });
  w.configure({ package: { constraints: { static: "pins.txt" } } });
  expect((await w.dist(["pypi", "probe", "--target", w.target])).warnings).toEqual([
    expect.stringContaining("pins nothing"),
  ]);
});

scenario("`static` constraints are the fallback for `dynamic` ones", async (w) => {
  publishAll(w);
  w.write({ "pins.txt": "helper==1.0" });
  const app = await constrained(w, { static: "pins.txt", dynamic: `${w.url}/pins.txt` });
  expect(await w.report(app)).toMatchObject({
    helper: "1.0",
    stderr: expect.stringContaining("using the built-in constraints"),
  });
  w.wipeHome();
  w.server.routes.set("/pins.txt", "helper==2.0");
  expect((await w.report(app)).helper).toBe("2.0");
});
