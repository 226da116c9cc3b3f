import { startWarm } from "./warm/start.ts";

if (!startWarm()) void import("./cold.ts");
