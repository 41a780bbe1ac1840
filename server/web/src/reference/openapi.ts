/** As much of OpenAPI 3.1 as the reference shows. */

export interface Reference {
  $ref?: string;
  description?: string;
}

export interface Schema extends Reference {
  type?: string | string[];
  enum?: unknown[];
  const?: unknown;
  default?: unknown;
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  allOf?: Schema[];
  anyOf?: Schema[];
  oneOf?: Schema[];
}

export interface Parameter extends Reference {
  name?: string;
  in?: string;
  required?: boolean;
  schema?: Schema;
}

export interface Media {
  schema?: Schema;
  example?: unknown;
  examples?: Record<string, Reference & { value?: unknown }>;
}

export interface Message extends Reference {
  content?: Record<string, Media>;
  headers?: Record<string, Parameter>;
}

export interface Operation {
  tags?: string[];
  summary?: string;
  description?: string;
  parameters?: Parameter[];
  requestBody?: Message;
  responses?: Record<string, Message>;
}

export const VERBS = ["get", "post", "put", "patch", "delete"] as const;

export type PathItem = Partial<Record<(typeof VERBS)[number], Operation>> & {
  parameters?: Parameter[];
};

export interface Description {
  info: { title: string; version: string; description?: string };
  tags?: { name: string; description?: string }[];
  paths: Record<string, PathItem>;
  components?: { schemas?: Record<string, Schema> };
}

/** What `item` refers to inside `api`, with the item's own fields on top. */
export function resolve<Item extends Reference>(api: Description, item: Item): Item {
  const { $ref: reference, ...own } = item;
  if (reference === undefined) return item;
  let target: unknown = api;
  for (const step of reference.split("/").slice(1)) {
    target = (target as Record<string, unknown>)[step.replaceAll("~1", "/").replaceAll("~0", "~")];
  }
  return { ...resolve(api, target as Item), ...own };
}
