/** What the viewer draws, read from one of the server's GLB files. */
import { Box3, type BufferGeometry, Line, type Material, Mesh, Sphere, Vector3 } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import type { Certificate } from "../contract";

export interface Part {
  /** "curve", or the name of the material: "surface", "cap" or "uncertified". */
  role: string;
  geometry: BufferGeometry;
}

export interface Model {
  certificate: Certificate;
  parts: Part[];
  /** Round the parts; empty if there are none. */
  box: Box3;
  /** Round the parts and the uncertified regions; round the bounds if there are none. */
  ball: Sphere;
}

function pointOf([x, y, z]: number[]): Vector3 {
  return new Vector3(x, y, z ?? 0);
}

export function boxOf(min: number[], max: number[]): Box3 {
  return new Box3(pointOf(min), pointOf(max));
}

function ballRound(parts: Part[], certificate: Certificate): Sphere {
  const ball = new Sphere();
  for (const { geometry } of parts) {
    geometry.computeBoundingSphere();
    if (geometry.boundingSphere) ball.union(geometry.boundingSphere);
  }
  const regions = certificate.uncertified_regions.flatMap(({ min, max }) => [min, max]);
  for (const corner of regions) ball.expandByPoint(pointOf(corner));
  return ball.radius > 0 ? ball : boxOf(...certificate.bounds).getBoundingSphere(ball);
}

export async function readModel(glb: ArrayBuffer): Promise<Model> {
  const { asset, scenes } = await new GLTFLoader().parseAsync(glb, "");
  const { certificate } = asset.extras as { certificate: Certificate };
  const parts: Part[] = [];
  scenes[0]?.traverse((node) => {
    if (!(node instanceof Mesh || node instanceof Line)) return;
    const { geometry, material } = node as Mesh<BufferGeometry, Material>;
    // The node's rotation, which `up` asks for, is left out: the viewer has z upward already.
    parts.push({ role: node instanceof Line ? "curve" : material.name, geometry });
  });
  const box = new Box3();
  for (const { geometry } of parts) {
    geometry.computeBoundingBox();
    if (geometry.boundingBox) box.union(geometry.boundingBox);
  }
  return { certificate, parts, box, ball: ballRound(parts, certificate) };
}
