/** Numbers as people type and read them. */
import type { Quantity } from "./contract";

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const BOUND_DIGITS = 3;

/** A plain decimal becomes a number; anything else stays text, for the server to judge. */
export function readQuantity(text: string): Quantity {
  const trimmed = text.trim();
  return DECIMAL.test(trimmed) && Number.isFinite(Number(trimmed)) ? Number(trimmed) : trimmed;
}

export function brief(value: number, digits = 4): string {
  const rounded = Number(value.toPrecision(digits));
  return rounded !== 0 && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

/** A proved bound in few digits. It is rounded up, so that it stays true. */
export function briefBound(bound: number): string {
  const nearest = bound.toExponential(BOUND_DIGITS - 1);
  if (Number(nearest) >= bound) return brief(Number(nearest));
  const [digits, exponent] = nearest.replace(".", "").split("e");
  return brief(Number(`${Number(digits) + 1}e${Number(exponent) - (BOUND_DIGITS - 1)}`));
}

export function whole(count: number): string {
  return count.toLocaleString("en");
}

export function counted(count: number, noun: string): string {
  return `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
}
