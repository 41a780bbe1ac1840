/** Changes to a request's text: between the form and the server, and on the user's behalf. */
import type { Certificate, MeshRequest, Quantity } from "../contract";

const SHEET_SHARE = 1 / 25;

/** False only if the text plainly does not use the name. `2cx` may use `c`, and `cos` does not. */
export function mayUse(text: string, name: string, isFunction: (word: string) => boolean): boolean {
  // Beyond plain letters a name has several spellings, such as a_1, a_{1} and a₁.
  if (!/^[A-Za-z]+$/.test(name) || /(?![A-Za-z])\p{L}/u.test(text)) return true;
  const words = text.match(/[A-Za-z_]\w*/g) ?? [];
  return words.some((word) => word === name || (word.includes(name) && !isFunction(word)));
}

/** The server knows parameters only in the formula, so another field gets them as definitions. */
export function withDefinitions(
  quantity: Quantity,
  parameters: Record<string, Quantity>,
): Quantity {
  if (typeof quantity === "number") return quantity;
  const used = Object.entries(parameters).filter(([name]) => quantity.includes(name));
  return used.map(([name, value]) => `${name} = ${value}; `).join("") + quantity;
}

/** A wall round the surface of the certificate, capped along its bounds, with a slider for its
 * thickness. It starts from the plain form, which is an expression whatever was typed. */
export function thickened(request: MeshRequest, certificate: Certificate): MeshRequest {
  const statements = certificate.expression.split("; ");
  const formula = statements.pop() ?? "";
  // Parameters are printed first, and stay sliders.
  const sliders = new Set(Object.keys(request.parameters ?? {}));
  while (sliders.delete(statements[0]?.split(" = ")[0] ?? "")) statements.shift();

  const taken = new Set([
    ...(certificate.expression.match(/\w+/g) ?? []),
    ...Object.keys(request.parameters ?? {}),
  ]);
  let wall = "wall";
  for (let count = 2; taken.has(wall); count++) wall = `wall${count}`;
  const [low, high] = certificate.bounds;
  const side = Math.max(...high.map((value, axis) => value - (low[axis] ?? value)));
  return {
    ...request,
    expression: [...statements, `sheet(${formula}, ${wall})`].join(";\n"),
    parameters: { ...request.parameters, [wall]: Number((side * SHEET_SHARE).toPrecision(1)) },
    ...capped(request, certificate),
  };
}

/** Only the default method caps. The box is the one in which the rims were seen. */
export function capped(request: MeshRequest, { bounds }: Certificate): MeshRequest {
  return { bounds: request.bounds ?? bounds, cap: true, method: undefined, options: undefined };
}
