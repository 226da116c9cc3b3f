const POLYNOMIAL = 0xedb88320;
/** The polynomial x^0; the bits are reflected. */
const ONE = 0x80000000;

/** The product of two polynomials over GF(2), modulo CRC-32's. */
function multiply(left: number, right: number): number {
  let product = 0;
  for (let bit = 31, shifted = right; bit >= 0; bit--) {
    if ((left >>> bit) & 1) product ^= shifted;
    shifted = (shifted >>> 1) ^ (shifted & 1 ? POLYNOMIAL : 0);
  }
  return product >>> 0;
}

/** The CRC-32 of two runs of bytes, from the CRC of each: appending n bytes multiplies the first by x^(8n). */
export function combineCrcs(first: number, second: number, secondLength: number): number {
  let factor = ONE;
  for (
    let rest = secondLength, power = ONE >>> 8;
    rest > 0;
    rest = Math.floor(rest / 2), power = multiply(power, power)
  ) {
    if (rest % 2 === 1) factor = multiply(factor, power);
  }
  return (multiply(first, factor) ^ second) >>> 0;
}
