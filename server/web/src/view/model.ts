/** What the viewer draws, read from one of the server's GLB files. */
import { Box3, type BufferGeometry, Line, type Material, Mesh, Vector3 } from "three";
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
  /** Round the parts and the uncertified regions; the bounds if there are none. */
  extent: Box3;
}

export function boxOf(min: number[], max: number[]): Box3 {
  const corner = ([x, y, z]: number[]) => new Vector3(x, y, z ?? 0);
  return new Box3(corner(min), corner(max));
}

export async function readModel(glb: ArrayBuffer): Promise<Model> {
  const { asset, scenes } = await new GLTFLoader().parseAsync(glb, "");
  const { certificate } = asset.extras as { certificate: Certificate };
  const parts: Part[] = [];
  const extent = new Box3();
  scenes[0]?.traverse((node) => {
    if (!(node instanceof Mesh || node instanceof Line)) return;
    const { geometry, material } = node as Mesh<BufferGeometry, Material>;
    // The node's rotation, which `up` asks for, is left out: the viewer has z upward already.
    parts.push({ role: node instanceof Line ? "curve" : material.name, geometry });
    geometry.computeBoundingBox();
    if (geometry.boundingBox) extent.union(geometry.boundingBox);
  });
  for (const { min, max } of certificate.uncertified_regions) extent.union(boxOf(min, max));
  if (extent.isEmpty() || extent.min.equals(extent.max)) extent.copy(boxOf(...certificate.bounds));
  return { certificate, parts, extent };
}
