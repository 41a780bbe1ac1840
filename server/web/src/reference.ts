/** The page at "/reference": lays out openapi.json, so that the two cannot disagree. */
import { type Child, element, fill, find } from "./dom";
import {
  type Description,
  type Message,
  type Operation,
  resolve,
  VERBS,
} from "./reference/openapi";
import { prose } from "./reference/prose";
import { fieldRows, row, schemaAnchor, table, typeLine } from "./reference/schemas";

const UNTAGGED = "Routes";

interface Route extends Operation {
  verb: string;
  path: string;
}

function routesOf(api: Description): Route[] {
  return Object.entries(api.paths).flatMap(([path, item]) =>
    VERBS.flatMap((verb) => {
      const operation = item[verb];
      const parameters = [...(item.parameters ?? []), ...(operation?.parameters ?? [])];
      return operation ? [{ ...operation, verb, path, parameters }] : [];
    }),
  );
}

function anchorOf({ verb, path }: Route): string {
  return (verb + path).replace(/\W+/g, "-");
}

function signature({ verb, path }: Route): Child[] {
  return [
    element("span", { class: `verb ${verb}` }, verb.toUpperCase()),
    element("code", {}, path),
  ];
}

function titled(title: string, rows: HTMLElement[]): Child[] {
  return rows.length > 0 ? [element("h4", {}, title), table(rows)] : [];
}

function bodySection(api: Description, body: Message): Child[] {
  const content = Object.entries(body.content ?? {});
  const rows = content.map(([mediaType, { schema = {} }]) =>
    row(mediaType, false, typeLine(api, schema), table(fieldRows(api, schema))),
  );
  const examples = content.flatMap(([, media]) => [
    ...(media.example === undefined ? [] : [media.example]),
    ...Object.values(media.examples ?? {}).map((example) => resolve(api, example).value),
  ]);
  return [...titled("Body", rows), ...prose(body.description), ...examples.map(exampleBlock)];
}

/** An object with one field a line, which keeps its arrays of numbers short. */
function exampleBlock(value: unknown): HTMLElement {
  if (typeof value !== "object" || value === null) return element("pre", {}, String(value));
  const lines = Object.entries(value).map(
    ([name, field]) => `  "${name}": ${JSON.stringify(field)}`,
  );
  return element(
    "pre",
    {},
    Array.isArray(value) ? JSON.stringify(value) : `{\n${lines.join(",\n")}\n}`,
  );
}

function answerRow(api: Description, status: string, answer: Message): HTMLElement {
  const content = Object.entries(answer.content ?? {});
  const types = content.map(([mediaType, { schema = {} }]) => {
    const line = typeLine(api, schema.$ref ? schema : {});
    line.prepend(schema.$ref ? `${mediaType}: ` : mediaType);
    return line;
  });
  const fields = content.flatMap(([, { schema = {} }]) => fieldRows(api, schema));
  const headers = Object.entries(answer.headers ?? {}).flatMap(([name, header]) =>
    prose(`Header \`${name}\`. ${resolve(api, header).description ?? ""}`),
  );
  return row(status, false, ...prose(answer.description), ...types, table(fields), ...headers);
}

function routeSection(api: Description, route: Route): HTMLElement {
  const parameters = (route.parameters ?? []).map((reference) => {
    const {
      name = "",
      in: place = "",
      required = false,
      description,
      schema,
    } = resolve(api, reference);
    const type = typeLine(api, schema);
    type.prepend(`in the ${place}: `);
    return row(name, required, ...prose(description), type);
  });
  const answers = Object.entries(route.responses ?? {}).map(([status, answer]) =>
    answerRow(api, status, resolve(api, answer)),
  );
  return element(
    "section",
    { id: anchorOf(route) },
    element("h3", {}, ...signature(route)),
    element("p", {}, element("strong", {}, route.summary)),
    ...prose(route.description),
    ...titled("Parameters", parameters),
    ...bodySection(api, resolve(api, route.requestBody ?? {})),
    ...titled("Answers", answers),
  );
}

function show(api: Description): void {
  const routes = routesOf(api);
  const tagOf = (route: Route) => route.tags?.[0] ?? UNTAGGED;
  const contents: Child[] = [];
  const title = element("h2", {}, `${api.info.title} ${api.info.version}`);
  const manual: Child[] = [title, ...prose(api.info.description)];
  for (const tag of new Set(routes.map(tagOf))) {
    contents.push(element("h3", {}, tag));
    manual.push(
      element("h2", {}, tag),
      ...prose(api.tags?.find(({ name }) => name === tag)?.description),
    );
    for (const route of routes.filter((candidate) => tagOf(candidate) === tag)) {
      contents.push(element("a", { href: `#${anchorOf(route)}` }, ...signature(route)));
      manual.push(routeSection(api, route));
    }
  }
  contents.push(element("h3", {}, "Schemas"));
  manual.push(element("h2", {}, "Schemas"));
  for (const [name, schema] of Object.entries(api.components?.schemas ?? {})) {
    const id = schemaAnchor(name);
    const details = [
      ...prose(schema.description),
      typeLine(api, schema),
      table(fieldRows(api, schema)),
    ];
    contents.push(element("a", { href: `#${id}` }, name));
    manual.push(element("section", { id }, element("h3", {}, name), ...details));
  }
  fill(find("contents", HTMLElement), ...contents);
  fill(find("manual", HTMLElement), ...manual);
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
}

try {
  const response = await fetch("openapi.json");
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  show((await response.json()) as Description);
} catch (error) {
  const message = `openapi.json could not be shown: ${String(error)}`;
  fill(find("manual", HTMLElement), element("p", { class: "problem" }, message));
}
