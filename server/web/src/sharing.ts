/** A request as a link and as a command. Neither ever holds the API key. */
import { isPlanar, type MeshRequest } from "./contract";

const FRAGMENT = "#request=";

export function linkTo(request: MeshRequest): string {
  // Chat programs and Markdown end a link at the characters that encodeURIComponent spares.
  const escape = (character: string) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  const encoded = encodeURIComponent(JSON.stringify(request)).replace(/[!'()*]/g, escape);
  return new URL(FRAGMENT + encoded, location.href).href;
}

/** The request in the address, or null if there is none. Throws if it is damaged. */
export function linkedRequest(address: string): MeshRequest | null {
  const { hash } = new URL(address);
  if (!hash.startsWith(FRAGMENT)) return null;
  const request: unknown = JSON.parse(decodeURIComponent(hash.slice(FRAGMENT.length)));
  if (typeof request !== "object" || request === null || Array.isArray(request)) {
    throw new TypeError("A request is an object.");
  }
  return request as MeshRequest;
}

function shellQuote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

export function curlCommand(request: MeshRequest, needsKey: boolean): string {
  const format = isPlanar(request) ? "svg" : "glb";
  return [
    `curl --fail-with-body ${shellQuote(new URL("v1/mesh", location.href).href)}`,
    ...(needsKey ? ['-H "Authorization: Bearer $ISOCERT_API_KEY"'] : []),
    "-H 'Content-Type: application/json'",
    `-d ${shellQuote(JSON.stringify({ ...request, format }))}`,
    `-o mesh.${format}`,
  ].join(" \\\n  ");
}
