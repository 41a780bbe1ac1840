/** Draws one model at a time on a canvas, with z upward, and only when something has changed. */
import {
  DirectionalLight,
  Group,
  HemisphereLight,
  MathUtils,
  type Mesh,
  MOUSE,
  PerspectiveCamera,
  Plane,
  Scene,
  TOUCH,
  Vector2,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { isPlanar } from "../contract";
import { rulers } from "./axes";
import type { Model } from "./model";
import { type Frame, inFrame, LAYERS, Scenery } from "./scenery";

const FIELD_OF_VIEW = 28;
const HOME = new Vector3(0.5, -0.75, 0.44).normalize();
/** Not quite along z, which would leave it open which way is up on the screen. */
const ABOVE = new Vector3(0, -1e-5, 1);
/** The frame's radius over the model's. */
const MARGIN = 1.15;
/** The view holds still while edits keep the model between these multiples of its framed size. */
const STEADY = { least: 0.4, most: 1.3 };
const MOST_PIXEL_RATIO = 2;
/** On a canvas of fewer pixels, the model shrinks to leave room for the rulers' labels. */
const ROOMY_SIDE = 450;
const CROWDED_ZOOM = 0.8;

/** Cuts away what lies beyond a share of the part's extent along an axis, as seen from HOME. */
export interface Section {
  axis: number;
  share: number;
}

/** Rulers lie on the edges of the part's box, so they need all of that in view. */
function frameOf({ ball, box }: Model, hasRulers: boolean): Frame {
  const whole = ball.clone();
  if (hasRulers && !box.isEmpty()) whole.union(box.getBoundingSphere(ball.clone()));
  return { centre: whole.center, radius: whole.radius * MARGIN };
}

function planeOf({ axis, share }: Section, { box }: Model, frame: Frame): Plane {
  const normal = new Vector3().setComponent(axis, -Math.sign(HOME.getComponent(axis)));
  const point = inFrame(box.min.clone().lerp(box.max, share), frame);
  return new Plane().setFromNormalAndCoplanarPoint(normal, point);
}

function isNear(frame: Frame, wanted: Frame): boolean {
  const reach = wanted.centre.distanceTo(frame.centre) + wanted.radius;
  return reach < frame.radius * STEADY.most && wanted.radius > frame.radius * STEADY.least;
}

function addLights(camera: PerspectiveCamera): void {
  const key = new DirectionalLight(0xffffff, 1.9);
  const rim = new DirectionalLight(0xbfd8ff, 0.7);
  key.position.set(-0.5, 0.6, 1);
  rim.position.set(1, -0.4, 0.2);
  for (const light of [key, rim]) camera.add(light, light.target);
}

export class Viewer {
  readonly #renderer: WebGLRenderer;
  readonly #camera = new PerspectiveCamera(FIELD_OF_VIEW);
  readonly #scene = new Scene();
  readonly #scenery = new Scenery();
  readonly #controls: OrbitControls;
  #shown = new Group();
  #model: Model | null = null;
  #frame: Frame | null = null;
  #section: Section | null = null;
  #drawPending = false;

  /** Null if the browser has no WebGL. Rulers are drawn into `overlay`, which covers the canvas. */
  static create(canvas: HTMLCanvasElement, overlay: Element | null = null): Viewer | null {
    try {
      return new Viewer(canvas, overlay);
    } catch {
      return null;
    }
  }

  private constructor(
    readonly canvas: HTMLCanvasElement,
    private readonly overlay: Element | null,
  ) {
    this.#renderer = new WebGLRenderer({ canvas, antialias: true, alpha: true });
    this.#camera.up.set(0, 0, 1);
    this.#camera.position.copy(HOME);
    addLights(this.#camera);
    const sky = new HemisphereLight(0xffffff, 0x9aa7b8, 1.15);
    sky.position.set(0, 0, 1);
    this.#scene.add(this.#camera, sky);
    this.#controls = new OrbitControls(this.#camera, canvas);
    this.#controls.zoomToCursor = true;
    this.#controls.listenToKeyEvents(canvas);
    this.#controls.addEventListener("change", () => this.#drawSoon());
    canvas.addEventListener("webglcontextrestored", () => this.#drawSoon());
  }

  resize(width: number, height: number): void {
    if (width === 0 || height === 0) return;
    this.#renderer.setPixelRatio(Math.min(devicePixelRatio, MOST_PIXEL_RATIO));
    this.#renderer.setSize(width, height, false);
    this.#camera.aspect = width / height;
    // Keeps the whole model in a view that is taller than it is wide.
    const side = Math.min(width, height);
    const crowded = this.overlay !== null && side < ROOMY_SIDE;
    this.#camera.zoom = (side / height) * (crowded ? CROWDED_ZOOM : 1);
    this.draw();
  }

  setLayer(layer: keyof typeof LAYERS, visible: boolean): void {
    if (visible) this.#camera.layers.enable(LAYERS[layer]);
    else this.#camera.layers.disable(LAYERS[layer]);
    this.#drawSoon();
  }

  set section(section: Section | null) {
    this.#section = section;
    this.#drawSoon();
  }

  /** The next model is seen from the start, however like the present one it is. */
  forgetView(): void {
    this.#frame = null;
  }

  resetView(): void {
    this.forgetView();
    this.show(this.#model);
  }

  show(model: Model | null): void {
    this.#shown.removeFromParent();
    this.#shown.traverse((node) => (node as Partial<Mesh>).geometry?.dispose());
    if (model) {
      this.#shown = this.#scenery.build(model, this.#frameFor(model));
      this.#scene.add(this.#shown);
    }
    this.#model = model;
    this.#drawSoon();
  }

  draw(): void {
    const distance = this.#controls.getDistance();
    this.#camera.near = distance / 50;
    this.#camera.far = distance + 50;
    this.#camera.updateProjectionMatrix();
    const [model, frame, section] = [this.#model, this.#frame, this.#section];
    const isShown = model && frame && !model.box.isEmpty();
    const isCut = isShown && section && !isPlanar(model.certificate);
    this.#renderer.clippingPlanes = isCut ? [planeOf(section, model, frame)] : [];
    this.#renderer.render(this.#scene, this.#camera);
    this.overlay?.replaceChildren(...(isShown ? this.#rulers(model, frame) : []));
  }

  #rulers({ box, certificate }: Model, frame: Frame): SVGElement[] {
    const { x: width, y: height } = this.#renderer.getSize(new Vector2());
    const project = (point: Vector3) => {
      const { x, y, z } = inFrame(point, frame).project(this.#camera);
      return Math.abs(z) <= 1 ? new Vector2(((1 + x) * width) / 2, ((1 - y) * height) / 2) : null;
    };
    const eye = this.#camera.position.clone().sub(inFrame(box.getCenter(new Vector3()), frame));
    return rulers(box, eye, isPlanar(certificate), project);
  }

  #frameFor(model: Model): Frame {
    const wanted = frameOf(model, this.overlay !== null);
    const planar = isPlanar(model.certificate);
    const continued = this.#frame !== null && this.#controls.enableRotate !== planar;
    if (continued && this.#frame && isNear(this.#frame, wanted)) return this.#frame;

    const present = this.#camera.position.clone().sub(this.#controls.target);
    const direction = continued ? present : planar ? ABOVE : HOME;
    this.#camera.position
      .copy(direction)
      .setLength(1 / Math.sin(MathUtils.degToRad(FIELD_OF_VIEW / 2)));
    this.#controls.target.set(0, 0, 0);
    this.#controls.enableRotate = !planar;
    this.#controls.mouseButtons.LEFT = planar ? MOUSE.PAN : MOUSE.ROTATE;
    this.#controls.touches.ONE = planar ? TOUCH.PAN : TOUCH.ROTATE;
    this.#controls.update();
    this.#frame = wanted;
    return wanted;
  }

  #drawSoon(): void {
    if (this.#drawPending) return;
    this.#drawPending = true;
    requestAnimationFrame(() => {
      this.#drawPending = false;
      this.draw();
    });
  }
}
