/** Schemas as one-line types and as tables of fields. */
import { type Child, element } from "../dom";
import { type Description, resolve, type Schema } from "./openapi";
import { prose } from "./prose";

const NAMED_SCHEMA = /^#\/components\/schemas\/([^/]+)$/;

export function schemaAnchor(name: string): string {
  return `schema-${name}`;
}

function joined(groups: Child[][], separator: string): Child[] {
  const filled = groups.filter((group) => group.length > 0);
  return filled.flatMap((group, index) => (index > 0 ? [separator, ...group] : group));
}

function typeOf(api: Description, schema: Schema): Child[] {
  const name = NAMED_SCHEMA.exec(schema.$ref ?? "")?.[1];
  if (name) return [element("a", { href: `#${schemaAnchor(name)}` }, name)];
  if (schema.$ref) return typeOf(api, resolve(api, schema));
  const values = schema.enum ?? (schema.const === undefined ? null : [schema.const]);
  if (values) return [values.map((value) => JSON.stringify(value)).join(" | ")];
  const each = (schemas: Schema[] = []) => schemas.map((part) => typeOf(api, part));
  const composed = [
    ...joined(each(schema.oneOf ?? schema.anyOf), " or "),
    ...joined(each(schema.allOf), " and "),
  ];
  if (composed.length > 0) return composed;
  const { items, additionalProperties: members } = schema;
  const types = [schema.type ?? []].flat().map((type) => {
    if (type === "array" && items) return ["array of ", ...typeOf(api, items)];
    if (type === "object" && typeof members === "object")
      return ["map of ", ...typeOf(api, members)];
    return [type];
  });
  return joined(types, " or ");
}

export function typeLine(api: Description, schema: Schema = {}): HTMLElement {
  const limits = {
    "above": schema.exclusiveMinimum,
    "at least": schema.minimum,
    "at most": schema.maximum,
    "default": schema.default,
  };
  const notes = Object.entries(limits)
    .filter(([, value]) => value !== undefined)
    .map(([words, value]) => [`${words} ${JSON.stringify(value)}`]);
  return element("div", { class: "type" }, ...joined([typeOf(api, schema), ...notes], ", "));
}

export function row(name: string, required: boolean, ...details: Child[]): HTMLElement {
  const mark = required && element("span", { class: "required" }, "required");
  const heading = element("th", { scope: "row" }, element("code", {}, name), mark);
  return element("tr", {}, heading, element("td", {}, ...details));
}

export function table(rows: HTMLElement[]): Child {
  return rows.length > 0 && element("table", {}, element("tbody", {}, ...rows));
}

/** A row for each field. Those of an unnamed inner object follow under a longer name. */
export function fieldRows(api: Description, schema: Schema, prefix = ""): HTMLElement[] {
  const own = Object.entries(schema.properties ?? {}).flatMap(([name, field]) => {
    const required = schema.required?.includes(name) ?? false;
    const { description } = resolve(api, field);
    return [
      row(prefix + name, required, ...prose(description), typeLine(api, field)),
      ...fieldRows(api, field, `${prefix}${name}.`),
    ];
  });
  const { items, additionalProperties: members } = schema;
  const parts = [...(schema.allOf ?? []), ...(schema.oneOf ?? []), ...(schema.anyOf ?? [])];
  return [
    ...own,
    ...parts.flatMap((part) => fieldRows(api, part, prefix)),
    ...(items ? fieldRows(api, items, `${prefix.replace(/\.$/, "")}[].`) : []),
    ...(typeof members === "object" ? fieldRows(api, members, `${prefix}*.`) : []),
  ];
}
