/** A certificate in plain words. Each claim is made only from the field that proves it. */
import { type Certificate, isPlanar } from "../contract";
import { brief, briefBound, counted, whole } from "../numbers";

export interface Claim {
  proved: boolean;
  title: string;
  text: string;
}

const MOST_GENERA_LISTED = 8;
const REASONS = new Map([
  ["singular", "the gradient may vanish, as at a tip or a crossing"],
  ["crease", "an edge made by min, max or abs"],
  ["undefined", "the formula may have no value there"],
  ["jump", "the formula may jump there"],
  ["boundary", "it grazes the bounds"],
  ["budget", "the budget of cells ran out"],
]);

const UNIT_SYMBOLS = new Map([
  ["micron", "µm"],
  ["millimeter", "mm"],
  ["centimeter", "cm"],
  ["meter", "m"],
  ["inch", "in"],
  ["foot", "ft"],
]);

export function inUnit(amount: string, { unit = "" }: Certificate, power = ""): string {
  const symbol = UNIT_SYMBOLS.get(unit);
  return symbol ? `${amount} ${symbol}${power}` : amount;
}

function nouns(certificate: Certificate): { mesh: string; surface: string } {
  if (isPlanar(certificate)) return { mesh: "polyline", surface: "curve" };
  if (certificate.surface === "solid_boundary") return { mesh: "mesh", surface: "solid's surface" };
  return { mesh: "mesh", surface: certificate.cap ? "capped surface" : "surface" };
}

function summaryOf({ summary, uncertified_regions: regions }: Certificate): string {
  if (summary) return `${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`;
  return `Nothing is proved inside ${counted(regions.length, "marked region")}.`;
}

export function verdict(certificate: Certificate): { title: string; text: string } {
  switch (certificate.status) {
    case "certified": {
      const isWhole = certificate.isotopic && !certificate.keep;
      const all = "All that was asked is proved, inside the bounds.";
      return { title: "Certified", text: isWhole ? all : summaryOf(certificate) };
    }
    case "partial":
      return { title: "Partly certified", text: summaryOf(certificate) };
    case "uncertified":
      return { title: "Not certified", text: "Parts may be missing, joined or out of place." };
  }
}

function shapeClaim(certificate: Certificate): Claim {
  const { mesh, surface } = nouns(certificate);
  if (!certificate.isotopic) {
    const proved = certificate.proved_components?.length ?? 0;
    const text =
      `The ${mesh} may differ from the ${surface} in its pieces or holes.` +
      (proved > 0 ? ` The shape of ${counted(proved, "piece")} is proved.` : "");
    return { proved: false, title: "Shape not proved", text };
  }
  if (certificate.keep) {
    const text =
      `Each piece can be bent into a whole piece of the true ${surface}, ` +
      `which has ${whole(certificate.keep.dropped)} more.`;
    return { proved: true, title: "The right shape, of what was kept", text };
  }
  const text =
    certificate.mesh.vertices === 0
      ? `There is no ${surface} inside the bounds.`
      : `The ${mesh} can be bent into the true ${surface} without tearing or passing through ` +
        "itself. No piece or hole is missing, and none is added.";
  return { proved: true, title: "The right shape", text };
}

function distanceClaim(certificate: Certificate): Claim {
  const { mesh, surface } = nouns(certificate);
  if (certificate.hausdorff_bound === null) {
    const text = `The tolerance of ${brief(certificate.tolerance)} was only aimed at.`;
    return { proved: false, title: "Distance not proved", text };
  }
  const bound = inUnit(briefBound(certificate.hausdorff_bound), certificate);
  const everywhere =
    certificate.uncertified_regions.length === 0 || certificate.distance_everywhere === true;
  return {
    proved: true,
    title: `Within ${bound}${everywhere ? "" : " outside the regions"}`,
    text:
      `${everywhere ? "Every" : "Outside them, every"} point of the ${mesh} is at most this far ` +
      `from the ${surface}, and every point of the ${surface} from the ${mesh}` +
      (certificate.keep ? " or from a piece that was dropped." : "."),
  };
}

/** The right shape includes this, so it is worth saying only without that. */
function embeddingClaims(certificate: Certificate): Claim[] {
  if (certificate.isotopic || !certificate.embedded) return [];
  const text = `The ${nouns(certificate).mesh} neither crosses nor touches itself.`;
  return [{ proved: true, title: "No crossings", text }];
}

export function claims(certificate: Certificate): Claim[] {
  if (certificate.mesh.vertices === 0 && certificate.isotopic) return [shapeClaim(certificate)];
  return [shapeClaim(certificate), ...embeddingClaims(certificate), distanceClaim(certificate)];
}

/** One line for each reason: how many regions have it, and what it means. */
export function regionLines({ uncertified_regions: regions }: Certificate): string[] {
  return [...new Set(regions.map(({ reason }) => reason))].map((reason) => {
    const count = regions.filter((region) => region.reason === reason).length;
    const meaning = REASONS.get(reason);
    return `${whole(count)} × ${reason}${meaning ? `: ${meaning}` : ""}`;
  });
}

export function size(certificate: Certificate): string {
  const { vertices, triangles, segments = 0 } = certificate.mesh;
  if (vertices === 0) return "empty";
  return isPlanar(certificate) ? counted(segments, "segment") : counted(triangles, "triangle");
}

function genera(genus: number[]): string {
  const listed = genus.slice(0, MOST_GENERA_LISTED).join(", ");
  return genus.length > MOST_GENERA_LISTED ? `${listed}, …` : listed;
}

export function measures(certificate: Certificate): [string, string][] {
  const { topology, mesh } = certificate;
  const isSurface = !isPlanar(certificate) && mesh.triangles > 0;
  const angles = [mesh.min_angle, mesh.max_angle].map((angle) => `${(angle ?? 0).toFixed(1)}°`);
  const rows: [string, string | false][] = [
    ["Pieces", isPlanar(certificate) && whole(topology.components)],
    ["Handles (genus)", genera(topology.genus ?? [])],
    ["Open rims", isSurface && whole(topology.boundary_loops)],
    ["Euler characteristic", isSurface && whole(topology.euler_characteristic)],
    isPlanar(certificate)
      ? ["Segments", whole(mesh.segments ?? 0)]
      : ["Triangles", whole(mesh.triangles)],
    ["Angles", isSurface && angles.join(" to ")],
    ["Length", mesh.length != null && inUnit(brief(mesh.length), certificate)],
    ["Area", isSurface && mesh.area != null && inUnit(brief(mesh.area), certificate, "²")],
  ];
  return rows.filter((row): row is [string, string] => Boolean(row[1]));
}

export function settings(certificate: Certificate): [string, string][] {
  const [low, high] = certificate.bounds;
  return [
    ["Method", certificate.method],
    ["Tolerance", String(certificate.tolerance)],
    ...low.map((value, axis): [string, string] => [
      "xyz".charAt(axis),
      `${value} to ${String(high[axis])}`,
    ]),
    ...Object.entries(certificate.stats).map(([name, value]): [string, string] => [
      name.replaceAll("_", " "),
      Number.isInteger(value) ? whole(value) : brief(value),
    ]),
  ];
}

export function criticalPointLines({ critical_points: points = [] }: Certificate): string[] {
  return points.map(({ min, max, index }) => {
    const centre = min.map((low, axis) => brief((low + (max[axis] ?? low)) / 2, 3));
    return `Index ${index} near (${centre.join(", ")})`;
  });
}
