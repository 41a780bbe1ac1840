/** Rulers along three edges of the part's box. They are drawn over the canvas, on edges that are
 * on the box's outline, where the part cannot be in front of them. */
import { type Box3, Vector2, Vector3 } from "three";

const SVG = "http://www.w3.org/2000/svg";
const NAMES = ["x", "y", "z"];
/** In pixels. */
const TICK = { length: 5, leastGap: 42, label: 19, name: 42 };

/** Gives a point's place on the canvas, or null if it is behind the camera. */
export type Projection = (point: Vector3) => Vector2 | null;

/** The multiples of 1, 2 or 5 times a power of ten, at least `least` apart. */
function ticksBetween(low: number, high: number, least: number): number[] {
  const power = 10 ** Math.floor(Math.log10(least));
  const step = ([1, 2, 5].find((digit) => digit * power >= least) ?? 10) * power;
  // A mesh ends just short of the round number that its formula has.
  const slack = (high - low) / 200;
  const first = Math.ceil((low - slack) / step);
  const count = Math.floor((high + slack) / step) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(14)));
}

function shape(tag: string, attributes: Record<string, string | number>, text = ""): SVGElement {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.textContent = text;
  return node;
}

function line(from: Vector2, to: Vector2): SVGElement {
  return shape("line", { x1: from.x, y1: from.y, x2: to.x, y2: to.y });
}

/** A corner on each of the three edges. `eye` is the direction from the box to the camera. */
function cornersOf({ min, max }: Box3, eye: Vector3, planar: boolean): Vector3[] {
  if (planar) return [min, min];
  const side = (axis: "x" | "y", sign: number) => (sign > 0 ? max : min)[axis];
  const near = new Vector3(side("x", eye.x), side("y", eye.y), eye.z > 0 ? min.z : max.z);
  return [near, near, new Vector3(side("x", eye.y), side("y", -eye.x), min.z)];
}

function ruler(box: Box3, axis: number, corner: Vector3, project: Projection): SVGElement[] {
  const at = (value: number) => project(corner.clone().setComponent(axis, value));
  const [low, high] = [box.min.getComponent(axis), box.max.getComponent(axis)];
  const [from, to, centre] = [at(low), at(high), project(box.getCenter(new Vector3()))];
  if (!from || !to || !centre || !(from.distanceTo(to) > TICK.leastGap)) return [];
  const outward = new Vector2(from.y - to.y, to.x - from.x).normalize();
  if (outward.dot(from.clone().sub(centre)) < 0) outward.negate();
  const beside = (point: Vector2, by: number) => point.clone().addScaledVector(outward, by);
  const label = ({ x, y }: Vector2, text: string, kind: string) =>
    shape("text", { x, y, class: kind }, text);

  // However near the camera comes, the number of ticks stays small.
  const gaps = Math.min(from.distanceTo(to), innerWidth) / TICK.leastGap;
  const ticks = ticksBetween(low, high, (high - low) / gaps).flatMap((value) => {
    const point = at(value);
    if (!point) return [];
    const text = String(value).replace("-", "−");
    const mark = line(point, beside(point, TICK.length));
    return [mark, label(beside(point, TICK.label), text, "tick")];
  });
  const name = label(beside(from.clone().lerp(to, 0.5), TICK.name), NAMES[axis] ?? "", "name");
  return [line(from, to), ...ticks, name];
}

export function rulers(
  box: Box3,
  eye: Vector3,
  planar: boolean,
  project: Projection,
): SVGElement[] {
  return cornersOf(box, eye, planar).map((corner, axis) => {
    const group = shape("g", { class: `ruler-${NAMES[axis] ?? ""}` });
    group.append(...ruler(box, axis, corner, project));
    return group;
  });
}
