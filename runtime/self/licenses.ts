import { print } from "../../common/messages.ts";
import { assetText } from "../../common/payload/assets.ts";
import { ASSET } from "../../common/payload/manifest.ts";
import type { SelfCommand } from "./command.ts";

export const licenses: SelfCommand = {
  summary: "Show the licences of the software in this executable",
  scope: "found",
  async run({ payload, executable }) {
    // A release that has replaced the executable's own may have lost its payload.
    const text = await assetText(payload, ASSET.notices).catch(() => undefined);
    print((text ?? (await assetText(executable, ASSET.notices)) ?? "").trimEnd());
  },
};
