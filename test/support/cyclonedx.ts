import { must } from "./processes.ts";
import { pipTarget, PYTHON } from "./tools.ts";

const VALIDATE = `import sys
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator
validator = JsonStrictValidator(SchemaVersion.V1_6)
for text in sys.stdin.read().split("\\0"):
    if error := validator.validate_str(text):
        sys.exit(str(error))`;

/** Throws unless each text meets the official schema of CycloneDX 1.6, which that project's own library brings. */
export async function validateCycloneDx(...texts) {
  const env = { ...process.env, PYTHONPATH: await pipTarget("cyclonedx-python-lib[json-validation]==11.12.0") };
  await must([PYTHON.path, "-c", VALIDATE], { env, input: texts.join("\0") });
}
