import { DamagedExecutable, readPayload, type Payload } from "../../common/payload/format.ts";
import { withFile } from "./quick-files.ts";

export function ownPayload(): Payload {
  // `/proc/self/exe` still leads to the running file after an upgrade has replaced the one at its path.
  const viaProc = process.platform === "linux" ? withFile("/proc/self/exe", readPayload) : undefined;
  const payload = viaProc ?? withFile(process.execPath, readPayload);
  if (!payload) throw new DamagedExecutable("it cannot be read");
  return payload;
}
