/** Turns a model into three.js objects near the origin and of about unit size, since the GPU's
 * floats could not draw a small part far away. */
import {
  BackSide,
  type Box3,
  BufferGeometry,
  Float32BufferAttribute,
  FrontSide,
  Group,
  LineBasicMaterial,
  LineSegments,
  type MaterialParameters,
  Mesh,
  MeshBasicMaterial,
  MeshPhongMaterial,
  type Object3D,
  Points,
  PointsMaterial,
  type Side,
  Vector3,
} from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import { boxOf, type Model, type Part } from "./model";

/** The ball of the formula's space that is drawn as the unit ball. */
export interface Frame {
  centre: Vector3;
  radius: number;
}

/** Each is one of the camera's layers, so that it can be switched on and off. Later ones are
 * drawn on top. */
export const LAYERS = { wireframe: 1, bounds: 2, regions: 3 };

const COLOURS = {
  surface: 0x35b5a5,
  inside: 0xc9d6e8,
  cut: 0xd9647c,
  cap: 0x7f9bd6,
  uncertified: 0xf59e2c,
  wire: 0x06302e,
  bounds: 0x8595a3,
  region: 0xf0581f,
};
/** A region smaller than this part of the frame also gets a dot, or it could not be seen. */
const SMALLEST_VISIBLE = 0.04;

/** Keeps the wireframe in front of faces, and on the outline front faces in front of back ones. */
function setBack(steps: number): MaterialParameters {
  return { polygonOffset: true, polygonOffsetFactor: steps, polygonOffsetUnits: steps };
}

function skin(color: number, side: Side): MeshPhongMaterial {
  return new MeshPhongMaterial({ color, side, specular: 0x303030, shininess: 60, ...setBack(1) });
}

function faintLine(color: number, opacity: number, depthTest = true): LineBasicMaterial {
  return new LineBasicMaterial({ color, opacity, depthTest, transparent: true });
}

function onLayer(layer: number, object: Object3D): Object3D {
  object.layers.set(layer);
  object.renderOrder = layer;
  return object;
}

function geometryOf(positions: number[] | Float32Array): BufferGeometry {
  return new BufferGeometry().setAttribute("position", new Float32BufferAttribute(positions, 3));
}

export function inFrame(point: Vector3, frame: Frame): Vector3 {
  return point.sub(frame.centre).divideScalar(frame.radius);
}

/** The ends of a box's twelve edges. */
function edgesOf({ min, max }: Box3, frame: Frame): number[] {
  const corner = (bits: number) =>
    new Vector3((bits & 1 ? max : min).x, (bits & 2 ? max : min).y, (bits & 4 ? max : min).z);
  const ends: number[] = [];
  for (let from = 0; from < 8; from++) {
    for (const axis of [1, 2, 4]) {
      if (from & axis) continue;
      for (const bits of [from, from | axis]) ends.push(...inFrame(corner(bits), frame));
    }
  }
  return ends;
}

/** Shared by every model that one viewer draws, so that shaders are compiled once. */
export class Scenery {
  readonly #skins = new Map([
    ["cap", skin(COLOURS.cap, FrontSide)],
    ["uncertified", skin(COLOURS.uncertified, FrontSide)],
  ]);
  readonly #outside = skin(COLOURS.surface, FrontSide);
  readonly #inside = skin(COLOURS.inside, BackSide);
  readonly #painted = Object.assign(skin(0xffffff, FrontSide), { vertexColors: true });
  readonly #paintedInside = Object.assign(skin(0xffffff, BackSide), { vertexColors: true });
  /** The back of a closed mesh is seen only through a section. Unlit, it looks like the cut. */
  readonly #cut = new MeshBasicMaterial({ color: COLOURS.cut, side: BackSide, ...setBack(2) });
  readonly #uncertifiedInside = skin(COLOURS.uncertified, BackSide);
  readonly #wire = new MeshBasicMaterial({
    color: COLOURS.wire,
    wireframe: true,
    transparent: true,
    opacity: 0.45,
  });
  readonly #curve = new LineMaterial({ color: COLOURS.surface, linewidth: 3 });
  readonly #vertices = new PointsMaterial({
    color: COLOURS.bounds,
    size: 5,
    sizeAttenuation: false,
  });
  readonly #bounds = faintLine(COLOURS.bounds, 0.35);
  readonly #region = faintLine(COLOURS.region, 0.6, false);
  readonly #dots = new PointsMaterial({
    color: COLOURS.region,
    size: 8,
    sizeAttenuation: false,
    transparent: true,
    depthTest: false,
  });

  build(model: Model, frame: Frame): Group {
    const isSolid = (model.certificate.mesh.volume ?? 0) > 0;
    return new Group().add(
      ...model.parts.flatMap((part) => this.#part(part, frame, isSolid)),
      ...this.#boundsOf(model, frame),
      ...this.#regionsOf(model, frame),
    );
  }

  #part({ role, geometry: source }: Part, frame: Frame, isSolid: boolean): Object3D[] {
    const stored = source.getAttribute("position");
    const positions = new Float32Array(3 * stored.count);
    const point = new Vector3();
    for (let i = 0; i < stored.count; i++) {
      inFrame(point.fromBufferAttribute(stored, i), frame).toArray(positions, 3 * i);
    }
    const geometry = geometryOf(positions).setIndex(source.index);
    if (role === "curve") {
      const ends = (source.index ? geometry.toNonIndexed() : geometry).getAttribute("position");
      const segments = new LineSegmentsGeometry().setPositions(ends.array as Float32Array);
      const vertices = onLayer(LAYERS.wireframe, new Points(geometry, this.#vertices));
      return [new LineSegments2(segments, this.#curve), vertices];
    }
    geometry.setAttribute("normal", source.getAttribute("normal"));
    const isPainted = source.hasAttribute("color") && role !== "uncertified";
    if (isPainted) geometry.setAttribute("color", source.getAttribute("color"));
    const front = isPainted ? this.#painted : (this.#skins.get(role) ?? this.#outside);
    const openBack = role === "uncertified" ? this.#uncertifiedInside : this.#inside;
    const back = isSolid ? this.#cut : isPainted ? this.#paintedInside : openBack;
    return [
      new Mesh(geometry, front),
      new Mesh(geometry, back),
      onLayer(LAYERS.wireframe, new Mesh(geometry, this.#wire)),
    ];
  }

  #boundsOf({ certificate }: Model, frame: Frame): Object3D[] {
    const ends = edgesOf(boxOf(...certificate.bounds), frame);
    return [onLayer(LAYERS.bounds, new LineSegments(geometryOf(ends), this.#bounds))];
  }

  #regionsOf({ certificate }: Model, frame: Frame): Object3D[] {
    const boxes = certificate.uncertified_regions.map(({ min, max }) => boxOf(min, max));
    if (boxes.length === 0) return [];
    const small = boxes.filter(
      ({ min, max }) => min.distanceTo(max) < SMALLEST_VISIBLE * frame.radius,
    );
    const centres = small.flatMap((box) => [...inFrame(box.getCenter(new Vector3()), frame)]);
    return [
      new LineSegments(geometryOf(boxes.flatMap((box) => edgesOf(box, frame))), this.#region),
      new Points(geometryOf(centres), this.#dots),
    ].map((object) => onLayer(LAYERS.regions, object));
  }
}
